"""The library's main function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gsbm.atomic import PathLike
from gsbm.chains.run import Run
from gsbm.chains.settings import PaperMoves, make_settings
from gsbm.errors import GsbmError
from gsbm.model.model import Model
from gsbm.model.suitability import bind_to
from gsbm.network.network import Network

if TYPE_CHECKING:
    import xarray as xr


def sample(
    network: Network,
    model: Model,
    draws: int = 2000,
    warmup: int | None = None,
    chains: int = 4,
    seed: int | None = None,
    *,
    thin: int = 1,
    init: str | Sequence[Any] = "search",
    moves: str | PaperMoves = "default",
    threads: int | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    pointwise: bool = False,
) -> xr.DataTree:
    """Draw from the posterior of the blocks and their parameters.

    Args:
        draws: how many to keep from each chain.
        warmup: iterations discarded first. The default is 1,000, falling to 100 for large networks.
        seed: decides the draws, whatever the number of threads. The fit records it.
        thin: keep one iteration in this many.
        init: "search", "prior", "one_block", "singletons", or a label for each node.
        moves: "default", "paper", or a `PaperMoves`.
        threads: how many chains run at once. The default is the number of cores available.
        progress: show a progress bar. The default is to show it on a terminal.
        checkpoint: a folder in which to keep the work, so that the same call carries it on.
        pointwise: add the group `log_likelihood`, with a value for each pair, for ArviZ's `loo`.
    """
    bound = bind_to(model, network)
    if checkpoint is not None and seed is None:
        raise GsbmError("A run can only be carried on from the same seed. Give one.")
    settings = make_settings(network, draws, warmup, chains, seed, thin, init, moves)
    run = Run(network, bound, settings, checkpoint)
    if pointwise:
        from gsbm.checks.pointwise import pointwise_group, require_room_for_pointwise

        require_room_for_pointwise(network, settings.chains * settings.draws)
    run.execute(threads, progress)

    from gsbm.chains.collect import to_tree  # xarray takes a second to load, so not before sampling

    fit = to_tree(run)
    if pointwise:
        fit["log_likelihood"] = pointwise_group(fit, network, bound)
    return fit
