"""The rounds of `find`: short chains in two sets that share nothing, until their groups repeat."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gsbm.chains.run import Run
from gsbm.chains.settings import Settings
from gsbm.chains.wide_search import ITERATIONS_PER_STEP
from gsbm.findings import VARIES
from gsbm.fitting.budget import Budget
from gsbm.model.bound import BoundModel
from gsbm.network.network import Network
from gsbm.words.progress import announce, describe_first_round

if TYPE_CHECKING:
    import xarray as xr

CHAINS = 8  # in the first round; fewer would too often all miss the highest mode
_SHARE = 0.25  # of the budget of a run that is to converge
_SHARE_IF_CHANGING = 0.4  # whose shortest search is three times as long
_NEARLY = 0.75  # an index between the sets that a few times the chains can bring to repeat
_SHARE_IF_NEARLY = 0.7  # of a small network's budget, which is about a minute on two cores
_MOST_CHAINS, _MOST_DRAWS = 96, 1000
_FIRST_SHARE = 0.65  # of that; the rest is for further rounds
_LEAST_GROWTH = 1.2  # of the chains; less is not worth judging the groups again
_THIN = 2
# The share of a chain's iterations, and the fewest and the most that are of any use.
_SEARCH, _WARMUP, _SAMPLING = (0.55, 120, 1000), (0.1, 20, 100), (0.35, 40, 500)


def first_round(network: Network, model: BoundModel, seed: int) -> Settings:
    """A network that is too large for the budget still gets the shortest run of two chains."""
    budget = _budget(network, model)
    iterations = _FIRST_SHARE * budget.seconds / budget.per_iteration / CHAINS
    search, warmup, sampling = (
        int(np.clip(share * iterations, fewest, most))
        for share, fewest, most in (_SEARCH, _WARMUP, _SAMPLING)
    )
    settings = Settings(
        draws=sampling // _THIN,
        warmup=warmup,
        chains=CHAINS,
        seed=seed,
        thin=_THIN,
        init="search",
        moves=None,
        open_ended=("draws", "chains"),
        search_steps=search // ITERATIONS_PER_STEP,
    )
    while settings.chains > 2 and not budget.allows(settings):
        settings = replace(settings, chains=settings.chains - 2)
    return settings


def run_until_repeated(run: Run, threads: int | None, progress: bool | None) -> xr.DataTree:
    """Leave out of `run.pooled` what is far too low, and return the rest without its activities."""
    budget = _budget(run.network, run.model).at_least(_SHARE_IF_NEARLY)
    seconds = budget.cost_of(run.settings)
    announce(describe_first_round(run.settings.chains, seconds, budget.seconds), progress)
    while True:
        run.execute(threads, progress)

        from gsbm.fitting.pooling import drop_low_chains, go_on  # slow to load

        fit = drop_low_chains(run)
        step = _next_step(run, fit)
        if isinstance(step, str):
            run.automatic["stopped"] = step
            return fit if step == "repeated" else _without_a_low_set(run, fit)
        go_on(run, step.draws, step.chains - run.settings.chains, progress)


def _budget(network: Network, model: BoundModel, blocks: float | None = None) -> Budget:
    return Budget(network, model, _SHARE_IF_CHANGING if model.times else _SHARE, blocks)


def _without_a_low_set(run: Run, fit: xr.DataTree) -> xr.DataTree:
    """Once the sets have failed to agree. What they do share is recorded before one goes."""
    from gsbm.fitting.pooling import keep_only
    from gsbm.posterior.halves import halves_of, least_index
    from gsbm.posterior.heights import high_enough
    from gsbm.posterior.reported import Partitions
    from gsbm.posterior.stability import recurring_blocks

    high = high_enough(fit)
    if halves_of(fit.isel(chain=high)):
        return fit
    found = Partitions(fit)
    run.automatic["low_set"] = {
        "agreement": least_index(fit, found.of_halves[0], found.of_halves[1]),
        "recurring": recurring_blocks(found.best, found.of_halves) if found.best.any() else [],
    }
    return keep_only(run, fit, high)


def _next_step(run: Run, fit: xr.DataTree) -> Settings | str:
    """The next round, or why there is none."""
    from gsbm.posterior.claims import judge_groups

    verdict, index = judge_groups(fit)
    if verdict != VARIES:
        return "repeated"
    settings, blocks = run.settings, float(fit["posterior"]["n_blocks"].mean())
    budget = _budget(run.network, run.model, blocks)
    if index >= _NEARLY:
        budget = budget.at_least(_SHARE_IF_NEARLY)
    # More searches come first, since chains that stay apart still sample the modes.
    fewest = int(_LEAST_GROWTH * settings.chains)
    for chains in range(min(2 * settings.chains, _MOST_CHAINS), fewest, -2):
        if budget.allows(more := replace(settings, chains=chains)):
            return more
    longer = replace(settings, draws=2 * settings.draws)
    if longer.draws <= _MOST_DRAWS and budget.allows(longer):
        return longer
    return "budget"
