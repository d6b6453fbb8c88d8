"""Finds the groups with no settings: which model to fit, and when to turn to roles."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gsbm.atomic import PathLike
from gsbm.chains.run import Run
from gsbm.chains.settings import require_seed
from gsbm.fitting.rounds import first_round, run_until_repeated
from gsbm.model.auto import safest_model
from gsbm.model.bound import BoundModel
from gsbm.model.model import Model, is_changing, with_weight_activity
from gsbm.model.suitability import bind_to
from gsbm.network.covariates import LOG
from gsbm.network.network import Network
from gsbm.words.progress import TRYING_ROLES, announce

_ROLES_FOLDER = "roles"  # among the checkpoints, for the second question


def plan_find(
    network: Network,
    seed: int | None,
    folder: PathLike | None = None,
    roles: bool = False,
    covariates: Sequence[str] = (),
    changing: Any = False,
) -> Run:
    """It uses the `covariates` that are named, and any other that the network holds."""
    named = {name.removeprefix(LOG) for name in covariates}
    covariates = [*covariates, *(name for name in network.covariates if name not in named)]
    if network.bipartite:
        structure, reason = "roles", "two sides"
    elif roles:
        structure, reason = "roles", "asked"
    else:
        structure, reason = "communities", "default"
    stated = safest_model(structure, network, covariates, changing)
    if is_changing(stated):
        from gsbm.chains.time_order import in_time_order  # slow to load

        network = in_time_order(network)
    model = _bind(stated, network)
    settings = first_round(network, model, require_seed(seed))
    run = Run(network, model, settings, folder)
    run.automatic["found"] = {"structure": structure, "reason": reason}
    return run


def _bind(model: Model, network: Network) -> BoundModel:
    """With weight activity, if that predicts better."""
    bound, wider = bind_to(model, network), with_weight_activity(model, network)
    if wider is None:
        return bound
    from gsbm.checks.gravity import weight_activity_helps  # slow to load, and seldom needed

    return bind_to(wider, network) if weight_activity_helps(network, model) else bound


def complete_find(run: Run, threads: int | None, progress: bool | None) -> Run:
    """Return the run that holds the answer: this, or one for roles if only they show groups."""
    if _shows_groups(run, threads, progress) or run.model.full_matrix:
        return run
    announce(TRYING_ROLES, progress)
    folder = None if run.folder is None else Path(run.folder, _ROLES_FOLDER)
    model = run.model
    other = plan_find(
        run.network, run.settings.seed, folder, True, model.design.names, model.changing
    )
    other.automatic["found"]["reason"] = "no communities"
    if _shows_groups(other, threads, progress):
        return other
    run.automatic["found"]["reason"] = "no roles"
    return run


def _shows_groups(run: Run, threads: int | None, progress: bool | None) -> bool:
    fit = run_until_repeated(run, threads, progress)

    from gsbm.posterior.point import least_loss_partition  # slow to load, so not before sampling

    return bool(least_loss_partition(fit).any())
