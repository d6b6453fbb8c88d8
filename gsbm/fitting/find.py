"""Finds the groups with no settings: which model to fit, and when to turn to roles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gsbm.atomic import PathLike
from gsbm.chains.checkpoint import Checkpoint
from gsbm.chains.choices import Choices, Found, Reason
from gsbm.chains.run import Run
from gsbm.chains.settings import require_seed
from gsbm.fitting.length import complete, pool
from gsbm.fitting.work import Budget, settings_of_find
from gsbm.model.auto import safest_model
from gsbm.model.bound import BoundModel
from gsbm.model.model import Model, is_changing, with_weight_activity
from gsbm.model.suitability import bind_to
from gsbm.network.covariates import LOG
from gsbm.network.network import Network
from gsbm.words.progress import announce, describe_turn_to_roles, describe_work

if TYPE_CHECKING:
    import xarray as xr

_ROLES_FOLDER = "roles"  # among the checkpoints, for the second question
_NEARLY_ALL = 0.9  # of the nodes; a small clique beside them must not end the search
_LENGTHS = "warmup", "thin", "search_steps"


def plan_find(
    network: Network,
    seed: int | None,
    folder: PathLike | None = None,
    roles: bool = False,
    covariates: Sequence[str] = (),
    changing: Any = False,
    thorough: bool = False,
    informed_by: Any = (),
) -> Run:
    """It uses the `covariates` that are named, and any other that the network holds."""
    named = {name.removeprefix(LOG) for name in covariates}
    covariates = [*covariates, *(name for name in network.covariates if name not in named)]
    if network.bipartite:
        found = Found("roles", "two sides")
    elif roles:
        found = Found("roles", "asked")
    else:
        found = Found("communities", "default")
    stated = safest_model(found.structure, network, covariates, changing, informed_by)
    if is_changing(stated):
        from gsbm.chains.time_order import in_time_order  # slow to load

        network = in_time_order(network)
    model = _bind(stated, network)
    settings = settings_of_find(network, model, require_seed(seed), thorough)
    return Run(network, model, settings, folder, Choices(found))


def _bind(model: Model, network: Network) -> BoundModel:
    """With weight activity, if that predicts better."""
    bound, wider = bind_to(model, network), with_weight_activity(model, network)
    if wider is None:
        return bound
    from gsbm.checks.gravity import weight_activity_helps  # slow to load, and seldom needed

    return bind_to(wider, network) if weight_activity_helps(network, model) else bound


def complete_find(run: Run, threads: int | None, progress: bool | None) -> Run:
    """Return the run that holds the answer: this, or one for roles if they show much more."""
    fit = _sample(run, threads, progress)
    if run.model.full_matrix or (largest := _largest_share(fit)) <= _NEARLY_ALL:
        return run
    found_some = largest < 1
    announce(describe_turn_to_roles(run.model.design.names, found_some), progress)
    other = _for_roles(run, "small communities" if found_some else "no communities")
    if _largest_share(_sample(other, threads, progress)) < (_NEARLY_ALL if found_some else 1):
        return other
    found = Found("communities", "small roles" if found_some else "no roles")
    run.choices = replace(run.choices, found=found)
    return run


def _for_roles(run: Run, reason: Reason) -> Run:
    """The run that follows one for communities."""
    model, settings = run.model, run.settings
    informed_by = {x.name: x.concentration for x in model.informants}
    asked = model.design.names, model.changing
    planned = plan_find(run.network, settings.seed, None, True, *asked, informed_by=informed_by)
    folder = None if run.folder is None else Path(run.folder, _ROLES_FOLDER)
    settings = replace(planned.settings, chains=settings.chains)
    choices = Choices(Found("roles", reason))
    return as_begun(Run(planned.network, planned.model, settings, folder, choices))


def as_begun(run: Run) -> Run:
    """If another release began this search in the run's folder, it keeps the length set there."""
    begun = [x for x in run.draws if isinstance(x, Checkpoint) and x.stored_identity()]
    if not begun:
        return run
    stored, planned = begun[0].stored_identity(), begun[0].identity
    lengths: dict[str, Any] = {name: stored.get(name) for name in _LENGTHS}
    is_of_find = lengths["search_steps"] is not None
    if stored == planned or stored != planned | lengths or not is_of_find:
        return run
    folder = begun[0].path.parent
    chains = max(len(list(folder.glob("chain-*.ckpt"))), run.settings.chains)
    draws = max(*(sum(len(piece.z) for piece in x) for x in begun), run.settings.draws)
    settings = replace(run.settings, chains=chains, draws=draws, **lengths)
    return Run(run.network, run.model, settings, folder, run.choices)


def _sample(run: Run, threads: int | None, progress: bool | None) -> xr.DataTree:
    seconds = Budget(run.network, run.model).cost_of(run.settings)
    if not _is_stored(run):
        announce(describe_work(run.settings.chains, seconds), progress)
    complete(run, threads, progress)
    return pool(run)


def _is_stored(run: Run) -> bool:
    """The last chain is the last to start, so it is enough to look at that."""
    last = run.draws[-1]
    if not (isinstance(last, Checkpoint) and last.stored_identity() == last.identity):
        return False
    return sum(len(piece.z) for piece in last) >= run.settings.draws


def _largest_share(fit: xr.DataTree) -> float:
    """Of the nodes with ties, in one block. It is 1 only if there are no groups."""
    from gsbm.posterior.evidence import tied_in  # slow to load, so not before sampling
    from gsbm.posterior.point import least_loss_partition

    labels, tied = least_loss_partition(fit), tied_in(fit)
    return float(np.bincount(labels[tied]).max() / tied.sum()) if labels.any() else 1.0
