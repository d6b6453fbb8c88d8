"""Runs the chains for as long as that helps. No clock is read, so a seed decides the result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gsbm.chains.run import Run
from gsbm.fitting.budget import Budget
from gsbm.words.progress import announce, describe_extension

if TYPE_CHECKING:
    import xarray as xr

_MOST_DRAWS, _MOST_CHAINS = 16_000, 32
_PATIENCE = 1000  # draws, before which a run is never taken to have stalled
_PATIENT_SHARE = 0.3  # of the budget, likewise, since a mode can last thousands of sweeps
_REPRODUCIBLE = 0.95  # adjusted Rand index between the partitions of two halves of the chains


def complete(run: Run, threads: int | None, progress: bool | None) -> None:
    """Carry out the run, and extend it as often as its settings allow and its draws call for."""
    run.execute(threads, progress)
    while run.settings.open_ended:
        from gsbm.chains.collect import to_tree  # slow to load, so not before sampling

        step = _next_step(run, to_tree(run, blocks_only=True))
        if isinstance(step, str):
            run.automatic["stopped"] = step
            return
        announce(describe_extension(*step), progress)
        run.extend(*step)
        run.execute(threads, progress)


def _next_step(run: Run, fit: xr.DataTree) -> tuple[int, int] | str:
    """The next draws and chains, or why there are none."""
    from gsbm.posterior.claims import judge_groups
    from gsbm.posterior.verdict import check_convergence, draws_needed, grade

    draws, chains, tables = run.settings.draws, run.settings.chains, check_convergence(fit)
    if grade(fit, tables) == "agree":
        return "agreed"
    settings, blocks = run.settings, float(fit["posterior"]["n_blocks"].mean())
    budget = Budget(run.network, run.model, blocks=blocks)
    helpful = draws_needed(fit, tables) is not None
    longer = budget.longest(settings)
    if longer is None:
        return "budget" if helpful else "stalled"
    helpful |= budget.cost_of(settings) < _PATIENT_SHARE * budget.seconds
    # Chains that stay apart still sample the modes, so more of them steady the partition.
    may_add = "chains" in settings.open_ended and chains < _MOST_CHAINS
    may_add &= budget.allows(replace(settings, chains=2 * chains))
    if may_add and not helpful and judge_groups(fit)[1] < _REPRODUCIBLE:
        return draws, 2 * chains
    if draws < (_MOST_DRAWS if helpful else _PATIENCE):
        return longer.draws, chains
    return "budget" if helpful else "stalled"
