"""`gsbm fit`."""

from __future__ import annotations

import argparse
import json
import shlex
import sys
from argparse import Namespace
from pathlib import Path

from gsbm.chains.checkpoint import OtherRunError
from gsbm.chains.run import Run
from gsbm.chains.settings import make_settings
from gsbm.cli.answer import deliver, title_of
from gsbm.cli.inspect import read, show
from gsbm.cli.model import choose_model
from gsbm.errors import GsbmError
from gsbm.fitting.length import complete
from gsbm.fitting.sample import plan_run
from gsbm.locks import exclusive
from gsbm.model.from_config import own_families
from gsbm.report.layout import clear_report, result_files
from gsbm.words.grammar import counted
from gsbm.words.progress import describe_ranking


def run(arguments: Namespace) -> None:
    folder, network = Path(arguments.out), read(arguments)
    show(network)
    stated = choose_model(arguments, network)
    counts = {
        name: getattr(arguments, name) for name in ("draws", "warmup", "chains", "seed", "thin")
    }
    settings = make_settings(network, **counts)
    if folder.exists() and not folder.is_dir():
        raise GsbmError(f"{folder} is a file. Give --out a folder.")
    chains = plan_run(network, stated, settings, folder / "checkpoints", arguments.threads, None)
    for line in describe_ranking(chains.automatic.get("ranking", [])):
        print(f"  {line}")
    with exclusive(folder / "checkpoints" / "run.lock", 2):
        _make_room(chains, folder, arguments)
        size = f"{counted(settings.chains, 'chain')} of {counted(settings.draws, 'draw')}"
        print(f"Sampling {size}.", flush=True)
        complete(chains, arguments.threads, None)
        print("Summarising.", flush=True)

        from gsbm.chains.collect import write_fit  # slow to load, so not before sampling
        from gsbm.chains.fit import open_fit
        from gsbm.posterior.summary import summarise

        clear_report(folder)
        write_fit(chains, folder / "posterior.nc")
        with open_fit(folder / "posterior.nc") as fit:
            summary = deliver(
                summarise(fit, network.groups),
                fit,
                network,
                folder,
                title=title_of(arguments.file, network),
                family=own_families(stated),
                graphml=arguments.graphml,
                threads=arguments.threads,
                stored=True,
            )
    if summary.ranking is not None and not network.bipartite:
        other = "communities" if summary.ranking["structure"][0] == "roles" else "roles"
        print(f"For {other} instead, run: {_command(arguments, other)}")
    elif summary.ranking is None and summary.fit_status == "poor":
        print(f"To find a better model, run: {_command(arguments, 'auto')}")
    print("To find the groups with no settings, use gsbm find.")
    print(f"Open {folder / 'report.html'} to read more.")


def _command(arguments: Namespace, model: str) -> str:
    """The user's own command, with another model and a folder of its own."""
    changed = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    flags, added = ["--model", "--out"], ["--model", model]
    if model == "auto":
        flags += ["--draws", "--family"]
        added += ["--draws", "auto"]
    for flag in flags:
        changed.add_argument(flag)
    kept = [x for x in changed.parse_known_args(sys.argv[2:])[1] if x != "--overwrite"]
    folder = f"{arguments.out.rstrip('/.')}-{model}".lstrip("-")
    return shlex.join(["gsbm", "fit", *kept, *added, "--out", folder])


def _make_room(chains: Run, folder: Path, arguments: Namespace) -> None:
    """Clear a different run away if asked to, and otherwise refuse to touch it."""
    results = result_files(folder)
    other_checkpoints = _checkpoint_conflict(chains)
    conflict = other_checkpoints or _result_conflict(chains, folder, results)
    if conflict is None:
        return
    if not arguments.overwrite:
        raise GsbmError(f"{folder} holds {conflict}. Choose another --out, or add --overwrite.")
    for path in [*results, *(folder.glob("checkpoints/chain-*.ckpt") if other_checkpoints else [])]:
        if not any(map(path.samefile, arguments.file)):
            path.unlink()


def _checkpoint_conflict(chains: Run) -> str | None:
    try:
        chains.verify()
    except OtherRunError as error:
        return f"a run with {error.difference}"
    return None


def _result_conflict(chains: Run, folder: Path, results: list[Path]) -> str | None:
    if not results:
        return None
    from gsbm.chains.fit import automatic, open_fit, recorded

    try:
        with open_fit(folder / "posterior.nc") as fit:
            settings, model = recorded(fit, "settings"), recorded(fit, "model")
            theirs = settings | {"model": model, "network": recorded(fit, "network")["checksum"]}
            growing = chains.settings.open_ended if "stopped" in automatic(fit) else ()
    except GsbmError:
        if any(folder.glob("checkpoints/chain-*.ckpt")) and results[0].name != "posterior.nc":
            return None  # this run's own, since its checkpoints have been verified
        return f"{results[0].relative_to(folder)}, which may not be from this run"
    for name, value in json.loads(json.dumps(chains.identity())).items():
        if theirs[name] != value:
            return f"a run with a different {name}"
    for name in (x for x in ("draws", "chains") if x not in growing):
        if settings[name] > getattr(chains.settings, name):
            return f"this run with more {name} ({settings[name]:,})"
    return None
