"""Runs the chains for as long as that helps. No clock is read, so a seed decides the result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gsbm.chains.run import Run
from gsbm.chains.settings import Settings
from gsbm.fitting.budget import Budget

if TYPE_CHECKING:
    import xarray as xr

_MOST_DRAWS, _MOST_CHAINS = 16_000, 32
_PATIENCE = 1000  # draws, before which a run is never taken to have stalled
_PATIENT_SHARE = 0.3  # of the budget, likewise, since a mode can last thousands of sweeps
_SHARE_IF_NEARLY = 2.0  # of a small network's budget, for chains that agree roughly
_REPRODUCIBLE = 0.95  # adjusted Rand index between the partitions of two halves of the chains


def complete(run: Run, threads: int | None, progress: bool | None) -> None:
    """Carry out the run, and extend it as often as its settings allow and its draws call for."""
    run.execute(threads, progress)
    wasted = 0.0  # of the budget, on chains that were dropped
    while run.settings.open_ended:
        from gsbm.fitting.pooling import go_on  # slow to load, so not before sampling

        sampled = len(run.pooled)
        fit = _worth_pooling(run)
        budget = Budget(run.network, run.model, blocks=float(fit["posterior"]["n_blocks"].mean()))
        wasted += budget.cost_of(replace(run.settings, chains=sampled - len(run.pooled)))
        step = _next_step(run, fit, budget, wasted)
        if isinstance(step, str):
            run.automatic["stopped"] = step
            return
        go_on(run, step.draws, step.chains - len(run.pooled), progress)
        run.execute(threads, progress)


def _worth_pooling(run: Run) -> xr.DataTree:
    """All the chains, if the user set their number.

    A whole set goes only if the other may yet converge, since stable groups need both.
    """
    from gsbm.chains.collect import tree_so_far  # slow to load, so not before sampling
    from gsbm.fitting.pooling import drop_low_chains, keep_only
    from gsbm.posterior.halves import halves_of
    from gsbm.posterior.heights import high_enough
    from gsbm.posterior.modes import find_modes

    if "chains" not in run.settings.open_ended:
        return tree_so_far(run)
    fit = drop_low_chains(run)
    high = high_enough(fit)
    if halves_of(rest := fit.isel(chain=high)) or len(high) == 1 or len(find_modes(rest)) > 1:
        return fit
    return keep_only(run, fit, high)


def _next_step(run: Run, fit: xr.DataTree, budget: Budget, wasted: float) -> Settings | str:
    """The next round of the chains that are pooled, or why there is none."""
    from gsbm.chains.collect import tree_so_far
    from gsbm.posterior.claims import judge_groups
    from gsbm.posterior.halves import halves_of
    from gsbm.posterior.heights import high_enough
    from gsbm.posterior.verdict import check_convergence, draws_needed, grade

    settings, tables = replace(run.settings, chains=len(run.pooled)), check_convergence(fit)
    if grade(fit, tables) == "agree" and run.model.names("activity_names"):
        fit = tree_so_far(run, with_activities=True)  # they are large, so they are checked last
        tables = check_convergence(fit)
    if (status := grade(fit, tables)) == "agree":
        return "agreed"
    if status == "unsure":
        budget = budget.at_least(_SHARE_IF_NEARLY)
    budget.seconds -= wasted
    helpful = draws_needed(fit, tables) is not None
    longer = budget.longest(settings)
    if longer is None:
        return "budget" if helpful else "stalled"
    helpful |= budget.cost_of(settings) < _PATIENT_SHARE * budget.seconds
    # Chains that stay apart still sample the modes, so more of them steady the partition. A set
    # that was dropped is not filled again, since it would have been chosen to match the other.
    more = replace(settings, chains=2 * settings.chains)
    may_add = "chains" in settings.open_ended and more.chains <= _MOST_CHAINS
    if may_add and budget.allows(more) and halves_of(fit):
        has_low_set = len(high_enough(fit)) < settings.chains  # which more draws would not lift
        if has_low_set or (not helpful and judge_groups(fit)[1] < _REPRODUCIBLE):
            return more
    if settings.draws < (_MOST_DRAWS if helpful else _PATIENCE):
        return longer
    return "budget" if helpful else "stalled"
