"""A study's chains, run in batches and then collected."""

from __future__ import annotations

import hashlib
import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from gsbm.chains.checkpoint import to_compare
from gsbm.chains.resources import describe_cost
from gsbm.chains.run import Run
from gsbm.chains.settings import PaperMoves, make_settings
from gsbm.files.stored import load_network
from gsbm.fitting.find import complete_find, plan_find
from gsbm.fitting.length import complete
from gsbm.fitting.sample import plan_run
from gsbm.model.from_config import changing_from, model_for
from gsbm.studies.code import code_of
from gsbm.studies.study import Entry, names_no_model
from gsbm.subjects.pooling import pooled


def sample_batch(
    folder: Path, model: Entry, runs: Mapping[str, Entry], batch: Sequence[Sequence], threads: int
) -> None:
    """`batch` lists the run and number of each chain."""
    for name, run in _runs(folder, model, runs, threads)[0].items():
        if chains := [chain for own, chain in batch if own == name]:
            print(f"Run {name}: chains {chains}", flush=True)
            if cost := describe_cost(run.network, run.model, run.settings):
                print(cost, flush=True)
            if run.settings.open_ended and not names_no_model(model):
                complete(run, threads, None)
            elif chains := [chain for chain in chains if chain < run.settings.chains]:
                run.execute(threads, chains=chains)


def try_roles(folder: Path, model: Entry, runs: Mapping[str, Entry], threads: int) -> None:
    """For a study that names no model. It samples only if its chains leave the nodes undivided."""
    for run in _runs(folder, model, runs, threads)[0].values():
        complete_find(run, threads, None)


def collect(folder: Path, model: Entry, runs: Mapping[str, Entry]) -> None:
    """Write each run's NetCDF file, then drop the checkpoints of settings since changed."""
    from gsbm.chains.collect import write_fit

    current, places = _runs(folder, model, runs, 1)
    for name, run in current.items():
        # There are no draws to make, unless a checkpoint has been lost since.
        if names_no_model(model):
            run = complete_find(run, 1, False)
        else:
            complete(run, 1, False)
        write_fit(run, folder / f"{name}.nc")
    for stale in set((folder / "checkpoints").glob("*-*/")) - set(places):
        shutil.rmtree(stale)


def moves_from(moves: str | Entry) -> str | PaperMoves:
    return moves if isinstance(moves, str) else PaperMoves(**moves)


def _runs(
    folder: Path, model: Entry, runs: Mapping[str, Entry], threads: int
) -> tuple[dict[str, Run], list[Path]]:
    """Each keeps its checkpoints under a digest of all that decides its draws, code included."""
    network = load_network(folder / "network.parquet")
    found, places = {}, []
    for name, entry in runs.items():
        if not names_no_model(model):
            moves: Entry = {"moves": moves_from(entry.get("moves", "default"))}
            settings = make_settings(network, **entry | moves)
            choices = folder / "checkpoints" / f"choice.{code_of('sampling')}"
            stated, by_rule = model_for(model, network), "family" not in model
            planned = plan_run(network, stated, settings, choices, threads, None, by_rule)
        else:
            changing, thorough = changing_from(model), entry.get("thorough", False)
            fitted = pooled(network) if entry.get("pooled") else network
            planned = plan_find(
                fitted,
                entry["seed"],
                changing=changing,
                thorough=thorough,
                informed_by=model.get("informed_by", ()),
            )
        identity = json.dumps([to_compare(planned.identity()), code_of("sampling")])
        digest = hashlib.sha256(identity.encode()).hexdigest()[:12]
        places.append(folder / "checkpoints" / f"{name}-{digest}")
        found[name] = planned.kept_in(places[-1])
    return found, places
