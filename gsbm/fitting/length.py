"""Runs the chains for as long as that helps. No clock is read, so a seed decides the result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gsbm.chains.resources import bytes_per_draw, visited_pairs
from gsbm.chains.run import Run
from gsbm.words.progress import announce, describe_extension

if TYPE_CHECKING:
    import xarray as xr

_BUDGET = 8e8  # visits to a link, or as much other work: about two minutes of one core
_SMALL, _LARGE = 300, 1000  # nodes, between which the budget grows in step with them
_MOST_DRAWS, _MOST_CHAINS, _MOST_BYTES = 16_000, 32, 1e9
_PATIENCE = 1000  # draws, before which a run is never taken to have stalled
_REPRODUCIBLE = 0.95  # adjusted Rand index between the partitions of two halves of the chains


def complete(run: Run, threads: int | None, progress: bool | None) -> None:
    """Carry out the run, and double it as often as its settings allow and its draws call for."""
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
    helpful = draws_needed(fit, tables) is not None
    if not _is_affordable(run, fit):
        return "budget" if helpful else "stalled"
    # Chains that stay apart still sample the modes, so more of them steady the partition.
    may_add = "chains" in run.settings.open_ended and chains < _MOST_CHAINS
    if may_add and not helpful and judge_groups(fit)[1] < _REPRODUCIBLE:
        return draws, 2 * chains
    if draws < (_MOST_DRAWS if helpful else _PATIENCE):
        return 2 * draws, chains
    return "budget" if helpful else "stalled"


def _is_affordable(run: Run, fit: xr.DataTree) -> bool:
    """Twice the run so far."""
    network, model, settings = run.network, run.model, run.settings
    n_blocks, links = float(fit["posterior"]["n_blocks"].mean()), 2 * visited_pairs(network, model)
    work = 200 + 4 * network.n_nodes + 0.6 * links * len(model.names("free"))
    if not model.is_papers:
        cells = n_blocks ** (1 + model.full_matrix) * len(model.names("free"))
        nodes = network.n_nodes * len(model.layers) * (8 + 0.15 * n_blocks)
        marks = sum(layer.ties is None for layer in model.layers) / len(model.layers)
        per_link = 1 + marks * (4 + n_blocks * model.full_matrix)
        work = max(4000, nodes + 5 * cells + per_link * links)
    budget = _BUDGET * min(max(_SMALL, network.n_nodes), _LARGE) / _SMALL
    stored = 2 * settings.chains * settings.draws * bytes_per_draw(network, model)
    return 2 * settings.chains * settings.iterations * work <= budget and stored <= _MOST_BYTES
