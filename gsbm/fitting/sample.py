"""The library's main function."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gsbm.atomic import PathLike
from gsbm.chains.choices import Choices
from gsbm.chains.run import Run
from gsbm.chains.settings import PaperMoves, Settings, make_settings
from gsbm.errors import GsbmError
from gsbm.fitting.length import complete
from gsbm.fitting.work import Budget
from gsbm.model.model import Auto, Model, is_changing
from gsbm.model.suitability import bind_to, require_network
from gsbm.network.network import Network

if TYPE_CHECKING:
    import xarray as xr


def sample(
    network: Network,
    model: Model | Auto | str,
    draws: int | str = 2000,
    warmup: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    *,
    thin: int | None = None,
    init: Any = "search",
    moves: str | PaperMoves = "default",
    threads: int | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    pointwise: bool = False,
) -> xr.DataTree:
    """Draw from the posterior of the blocks and their parameters.

    Args:
        model: a `Model`; or "auto" or `Model.auto(...)`, to choose one by held-out prediction.
        draws: how many to keep from each chain; or "auto", to go on for as long as that helps.
        warmup: iterations discarded first. The default is 1,000, falling to 100 for large networks.
        chains: the default is 4. With automatic draws it is 8, less any that are far too low.
        seed: decides the draws, whatever the number of threads. The fit records it.
        thin: keep one iteration in this many. The default is 1, or 4 with automatic draws.
        init: "search", "prior", "one_block", "singletons", or a label for each node, by name or
            in the order of `Network.nodes`.
        moves: "default", "paper", or a `PaperMoves`.
        threads: how many chains run at once. The default is the number of cores available.
        progress: show a progress bar. The default is to show it on a terminal.
        checkpoint: a folder in which to keep the work, so that the same call carries it on.
        pointwise: add the group `log_likelihood`, with a value for each pair, for ArviZ's `loo`.
    """
    require_network(network)
    if checkpoint is not None and seed is None:
        raise GsbmError("A run can only be carried on from the same seed. Give one.")
    settings = make_settings(network, draws, warmup, chains, seed, thin, init, moves)
    run = plan_run(network, model, settings, checkpoint, threads, progress)
    if pointwise:
        from gsbm.checks.pointwise import pointwise_group, require_room_for_pointwise

        require_room_for_pointwise(network, settings.chains * settings.draws)
    complete(run, threads, progress)

    from gsbm.chains.collect import to_tree  # xarray takes a second to load, so not before sampling

    fit = to_tree(run)
    if pointwise:
        require_room_for_pointwise(network, run.settings.chains * run.settings.draws)
        fit["log_likelihood"] = pointwise_group(fit, run.network, run.model)
    return fit


def plan_run(
    network: Network,
    model: Any,
    settings: Settings,
    folder: PathLike | None,
    threads: int | None,
    progress: bool | None,
    family_by_rule: bool = False,
) -> Run:
    """With the model chosen, if it was left open."""
    model, ranking = Auto() if model == "auto" else model, None
    if is_changing(model):
        from gsbm.chains.time_order import in_time_order  # slow to load

        network = in_time_order(network)
    if isinstance(model, Auto):
        from gsbm.fitting.choose import choose  # slow to load

        if settings.moves:
            raise GsbmError("The paper's moves are for the paper's model alone. Name that model.")
        model, ranking = choose(model, network, settings.seed, threads, folder, progress)
    bound = bind_to(model, network)
    if settings.open_ended:
        settings = Budget(network, bound).first_round(settings)
    choices = Choices(ranking=ranking, family_by_rule=family_by_rule and not ranking)
    return Run(network, bound, settings, folder, choices)
