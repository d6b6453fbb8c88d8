"""Whether a folder of results is free for a run. Nothing in it is replaced unless that is asked."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from gsbm.chains.checkpoint import OtherRunError, to_compare
from gsbm.chains.run import Run
from gsbm.errors import GsbmError
from gsbm.report.layout import result_files


def require_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise GsbmError(f"{folder} is a file. Give --out a folder.")


def make_room(run: Run, folder: Path, arguments: Namespace) -> None:
    """Clear a different run away if asked to, and otherwise refuse to touch it."""
    if (conflict := conflict_in(folder, run)) is None:
        return
    if not arguments.overwrite:
        raise GsbmError(f"{folder} holds {conflict}. Choose another --out, or add --overwrite.")
    stale = result_files(folder)
    if _checkpoint_conflict(run):
        stale += folder.glob("checkpoints/**/chain-*.ckpt")
    for path in stale:
        if not any(map(path.samefile, arguments.file)):
            path.unlink()


def conflict_in(folder: Path, run: Run) -> str | None:
    """What the folder holds that is not of this run, if anything."""
    return _checkpoint_conflict(run) or _result_conflict(run, folder)


def _checkpoint_conflict(run: Run) -> str | None:
    try:
        run.verify()
    except OtherRunError as error:
        return f"a run with {error.difference}"
    return None


def _result_conflict(run: Run, folder: Path) -> str | None:
    if not (results := result_files(folder)):
        return None
    from gsbm.chains.choices import choices_of
    from gsbm.chains.fit import open_fit, recorded

    has_checkpoints = any(folder.glob("checkpoints/chain-*.ckpt"))  # which have been verified
    try:
        with open_fit(folder / "posterior.nc") as fit:
            settings, choices = recorded(fit, "settings"), choices_of(fit)
            model, checksum = recorded(fit, "model"), recorded(fit, "network")["checksum"]
    except GsbmError:
        if has_checkpoints and results[0].name != "posterior.nc":
            return None
        return f"{results[0].relative_to(folder)}, which may not be from this run"
    found = choices.found
    if has_checkpoints and found and found.tried_both and found.structure == "roles":
        return None  # this run led to that one
    theirs = to_compare(settings | {"model": model, "network": checksum})
    for name, value in to_compare(run.identity()).items():
        if theirs.get(name) != value:
            return f"a run with a different {name}"
    growing = run.settings.open_ended if choices.stopped else ()
    for name in (x for x in ("draws", "chains") if x not in growing):
        if settings[name] > getattr(run.settings, name):
            return f"this run with more {name} ({settings[name]:,})"
    return None
