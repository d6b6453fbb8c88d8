"""`gsbm fit`."""

from __future__ import annotations

import argparse
import shlex
import sys
from argparse import Namespace
from pathlib import Path

from gsbm.chains.settings import make_settings
from gsbm.cli.answer import deliver, title_of
from gsbm.cli.inspect import read, show
from gsbm.cli.model import choose_model, entry_of
from gsbm.cli.room import make_room, require_folder
from gsbm.fitting.length import complete
from gsbm.fitting.sample import plan_run
from gsbm.locks import exclusive
from gsbm.model.from_config import changing_from, own_families
from gsbm.model.model import eta_of
from gsbm.words.grammar import counted
from gsbm.words.progress import describe_ranking


def run(arguments: Namespace) -> None:
    folder, entry = Path(arguments.out), entry_of(arguments)
    network = read(arguments, of_times=eta_of(changing_from(entry)) is not None)
    show(network)
    stated = choose_model(entry, arguments.family or [], network)
    counts = {
        name: getattr(arguments, name) for name in ("draws", "warmup", "chains", "seed", "thin")
    }
    settings = make_settings(network, **counts)
    require_folder(folder)
    by_rule, checkpoints = not (arguments.family or "family" in entry), folder / "checkpoints"
    chains = plan_run(network, stated, settings, checkpoints, arguments.threads, None, by_rule)
    for line in describe_ranking(chains.choices.ranking or []):
        print(f"  {line}")
    with exclusive(checkpoints / "run.lock", 2):
        make_room(chains, folder, arguments)
        settings = chains.settings
        size = f"{counted(settings.chains, 'chain')} of {counted(settings.draws, 'draw')}"
        print(f"Sampling {size}.", flush=True)
        complete(chains, arguments.threads, None)
        title = title_of(arguments.file, network)
        summary = deliver(chains, folder, arguments, title, own_families(stated))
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
