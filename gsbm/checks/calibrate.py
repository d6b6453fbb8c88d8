"""Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman, 2018).

If a network is simulated from the prior and the sampler is right, the rank of any true quantity
among its posterior draws is uniform.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from gsbm.chains.collect import to_tree
from gsbm.chains.run import Run
from gsbm.chains.settings import PaperMoves, make_settings
from gsbm.chains.time_order import in_time_order
from gsbm.checks.pointwise import observed_pairs, pair_log_likelihoods
from gsbm.errors import GsbmError, require_count
from gsbm.model.bind import bind
from gsbm.model.bound import BoundModel
from gsbm.model.draw import draw_network
from gsbm.model.informants import concentrations_of, stand_in
from gsbm.model.model import Model, is_changing, require_model
from gsbm.model.simulate import blank_network
from gsbm.model.state import (
    Partition,
    State,
    draw_partition,
    draw_state,
    governing,
    with_drawn_values,
)
from gsbm.model.suitability import bind_to, require_network
from gsbm.network.covariates import with_knowledge
from gsbm.network.layers import in_layer, layers_of, with_layers
from gsbm.network.network import Network, from_pairs
from gsbm.network.pairs import InfiniteWeightError, unrank_pairs
from gsbm.posterior.diagnostics import label_free_series
from gsbm.posterior.draws import some_states
from gsbm.words.checks import describe_calibration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FALSE_ALARM = 0.01  # for all the quantities together
_DRAWS, _WARMUP = 99, 300  # a hundred possible ranks; a dozen nodes soon forget their start
_TIMES = ("1", "2", "3")  # the fewest with a time between two steps
_VALUES = 3  # of an attribute, if there is no network to take them from
_HUGE, _TRIES = 1e100, 20  # a weight whose square is still finite; heavy tails seldom pass it


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """`ranks` has a row for each replicate, scaled to lie between 0 and 1."""

    ranks: pd.DataFrame

    @property
    def band(self) -> float:
        """The Kolmogorov-Smirnov distance from uniform that no quantity should pass."""
        return float(stats.kstwo.isf(FALSE_ALARM / self.ranks.shape[1], len(self.ranks)))

    @property
    def table(self) -> pd.DataFrame:
        distance = np.array([stats.kstest(self.ranks[x], "uniform").statistic for x in self.ranks])
        columns = {"distance": distance, "limit": self.band, "passed": distance <= self.band}
        return pd.DataFrame({"quantity": self.ranks.columns, **columns})

    @property
    def passed(self) -> bool:
        return bool(self.table["passed"].all())

    def plot(self) -> Figure:
        from gsbm.figures.checks import plot_calibration

        return plot_calibration(self.ranks, self.table, self.band)

    def __repr__(self) -> str:
        verdict = describe_calibration(self.passed, len(self.ranks))
        return f"{verdict}\n{self.table.to_string(index=False)}"


def calibrate(
    model: Model,
    like: Network | None = None,
    *,
    replicates: int = 500,
    nodes: int = 12,
    thin: int = 10,
    moves: str | PaperMoves = "default",
    seed: int = 0,
) -> Calibration:
    """Check that a model's density, its way to draw and the sampler agree with each other.

    Args:
        like: a network whose direction, self-loops, sides, layers and covariates to copy, and on
            which to settle priors that follow the data. Without it the simulated networks are
            undirected, with no loops and with standard normal covariates; and if blocks change,
            they have three times. An attribute of `informed_by` keeps the shares and the blanks
            that it has in `like`, or else has three values that are as common.
        nodes: the size of each simulated network.
        thin: iterations between the 99 draws of each fit.
    """
    require_count("replicates", replicates, 2)
    return Calibration(rank_replicates(model, like, range(replicates), nodes, thin, moves, seed))


def rank_replicates(
    model: Model,
    like: Network | None,
    replicates: Iterable[int],
    nodes: int,
    thin: int,
    moves: str | PaperMoves,
    seed: int,
) -> pd.DataFrame:
    require_count("nodes", nodes, 2)
    require_count("seed", seed, 0)
    bound, shape = miniature(model, like, nodes, np.random.default_rng(seed))
    rows = []
    for replicate in replicates:
        rng = np.random.default_rng([seed, replicate])
        _, state, network = draw_from_prior(bound, shape, rng)
        own_seed = int(rng.integers(2**62))
        settings = make_settings(network, _DRAWS, _WARMUP, 1, own_seed, thin, moves=moves)
        run = Run(network, with_drawn_values(bound, state, rng), settings)
        run.execute(1)
        truth = true_values(run.model, network, state)
        rows.append({name: _rank(x, truth[name], rng) for name, x in _drawn_values(run).items()})
    return pd.DataFrame(rows)


def draw_from_prior(
    model: BoundModel, shape: Network, rng: np.random.Generator
) -> tuple[Partition, State, Network]:
    """A network that overflows is drawn again. A rule on the data alone changes no posterior."""
    for _ in range(_TRIES):
        partition = draw_partition(model, shape.n_nodes, rng)
        state = draw_state(model, partition, rng)
        with suppress(InfiniteWeightError):
            network = draw_network(model, state, shape, rng)
            if not any((abs(x.weights) > _HUGE).any() for x in layers_of(network).values()):
                return partition, state, network
    raise GsbmError(
        f"Networks drawn from the prior keep having weights beyond {_HUGE:g}. Narrow the priors, "
        "or check the family's draw."
    )


def log_likelihood(model: BoundModel, network: Network, state: State) -> float:
    """Pair by pair, for a small network."""
    return float(pair_log_likelihoods(model, observed_pairs(network), state).sum())


def miniature(
    model: Model, like: Network | None, size: int, rng: np.random.Generator
) -> tuple[BoundModel, Network]:
    """The model, and a network without ties, on a few nodes."""
    if like is None:
        require_model(model)
        noise = {name: rng.normal(size=(size, size)) for name in model.covariates}
        symmetric = {name: (x + x.T) / np.sqrt(2) for name, x in noise.items()}
        blank = blank_network(model, size, False, False, None, _TIMES if is_changing(model) else ())
        shape = with_knowledge(blank, symmetric, None)
        stated = concentrations_of(model.informed_by).items()
        informants = tuple(stand_in(*own, _VALUES, size) for own in stated)
        return bind(model, shape, informants=informants), shape
    require_network(like)
    if is_changing(model):
        like = in_time_order(like)
    bound, n_rows = bind_to(model, like), size // 2 if like.bipartite else None
    border = like.n_rows or like.n_nodes
    spans = (0, border, n_rows or size), (border, like.n_nodes, size - (n_rows or size))
    chosen = np.concatenate([np.linspace(first, end - 1, n).astype(int) for first, end, n in spans])
    names = tuple(map(str, range(size)))
    blanks = {
        name: replace(from_pairs(names, [], [], [], own.directed, own.self_loops), n_rows=n_rows)
        for name, own in layers_of(like).items()
    }
    shape = with_layers(next(iter(blanks.values())), blanks)
    design = bound.design.among(chosen, n_rows)
    informants = tuple(replace(x, codes=x.codes[chosen]) for x in bound.informants)
    return replace(bound, n_rows=n_rows, design=design, informants=informants), shape


def true_values(model: BoundModel, network: Network, state: State) -> dict[str, float]:
    values = {
        "log_likelihood": log_likelihood(model, network, state),
        "n_occupied": len(np.unique(state.z)),
        "n_blocks": state.n_blocks,
        "n_occupied of rows": len(np.unique(state.z[..., : model.n_rows])),
        "n_occupied of columns": len(np.unique(state.z[..., model.n_rows :])),
        **{f"eta at {x}": eta for x, eta in zip(model.steps_with_eta, state.etas, strict=True)},
    }
    for informant, strength in zip(model.informants, state.strengths, strict=True):
        if informant.concentration is None:
            values[f"strength of {informant.name}"] = strength
    for layer, own in zip(model.layers, state.layers, strict=True):
        named = {
            **{f"{name}_between": x for name, x in layer.by_name(own.cells[0]).items()},
            **dict(zip(layer.hyperparameters, own.hyperparameters, strict=True)),
        }
        values |= {in_layer(layer.name, name): value for name, value in named.items()}
        for name, value in zip(layer.coefficients, own.coefficients, strict=True):
            values[f"coefficient of {in_layer(layer.name, name)}"] = value
        for name, value in zip(layer.weight_coefficients, own.weight_coefficients, strict=True):
            values[f"coefficient of {in_layer(layer.name, name)} on the weights"] = value
    return values | _around_first_node(model, network, state)


def _around_first_node(model: BoundModel, network: Network, state: State) -> dict[str, float]:
    """What depends on labels, for the block, the pair and the node that come first."""
    values = {"size_of_first_block": (state.z == state.z.flat[0]).sum()}
    for informant in model.informants:
        codes, together = informant.codes, state.z[:, None] == state.z
        alike = (codes[:, None] == codes) & (codes >= 0)
        values[f"pairs that share a block and {informant.name}"] = (together & alike).sum()
    if model.times:
        values["moves"] = np.count_nonzero(np.diff(state.z, axis=0))
    for index, (layer, own) in enumerate(zip(model.layers, state.layers, strict=True)):
        named: dict[str, Any] = {}
        if not model.bipartite:
            named |= {
                f"{x}_of_first_block": y
                for x, y in zip(layer.free, own.cells[state.labels_in(index)[0] + 1], strict=True)
            }
        if model.full_matrix:
            theta = governing(model, state, index, *unrank_pairs(network, np.zeros(1, int)))[0][0]
            named |= {f"{x}_of_first_pair": layer.by_name(theta)[x] for x in layer.free}
        if own.activity is not None:
            named["activity_of_first_node"] = own.activity[0, 0]
        if own.weight_activity is not None:
            named["weight_activity_of_first_node"] = own.weight_activity[0, 0]
        values |= {in_layer(layer.name, name): value for name, value in named.items()}
    return values


def _drawn_values(run: Run) -> dict[str, NDArray[Any]]:
    fit = to_tree(run)
    rows = [
        _around_first_node(run.model, run.network, x) for x in some_states(fit, run.model, _DRAWS)
    ]
    values = {name: np.array([x[name] for x in rows]) for name in rows[0]}
    return label_free_series(fit) | values


def _rank(draws: NDArray[Any], truth: float, rng: np.random.Generator) -> float:
    """Ties are broken at random, so that a count's rank is uniform too."""
    below, tied = (draws < truth).sum(), (draws == truth).sum()
    return float((below + rng.random() * (tied + 1)) / (draws.size + 1))
