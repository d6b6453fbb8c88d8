"""Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman, 2018).

If a network is simulated from the prior and the sampler is right, the rank of any true quantity
among its posterior draws is uniform.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from gsbm.chains.collect import to_tree
from gsbm.chains.run import Run
from gsbm.chains.settings import PaperMoves, make_settings
from gsbm.errors import require_count
from gsbm.model.model import BoundModel, Model, bind, governing_rows
from gsbm.model.simulate import draw_network
from gsbm.model.suitability import bind_to
from gsbm.network import Network, count_pairs, unrank_pairs, weights_at
from gsbm.posterior.diagnostics import label_free_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FALSE_ALARM = 0.01  # for all the quantities together
_DRAWS, _WARMUP = 99, 300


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

        return plot_calibration(self)

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        table = self.table.to_string(index=False)
        return f"Calibration {verdict} on {len(self.ranks)} replicates.\n{table}"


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
        like: a network whose direction and self-loops to copy, and on which to settle priors that
            follow the data. Without it the simulated networks are undirected and have no loops.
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
    bound = bind(model, None) if like is None else bind_to(model, like)
    flags = (False, False) if like is None else (like.directed, like.self_loops)
    rows = []
    for replicate in replicates:
        rng = np.random.default_rng([seed, replicate])
        n_blocks, labels = bound.partition_prior.draw(rng, nodes)
        theta = bound.draw_theta(rng, n_blocks)
        network = draw_network(bound, labels, theta, *flags, rng)
        own_seed = int(rng.integers(2**62))
        run = Run(
            network, bound, make_settings(network, _DRAWS, _WARMUP, 1, own_seed, thin, moves=moves)
        )
        run.execute(1)
        truth = _true_values(bound, network, labels, theta)
        rows.append({name: _rank(x, truth[name], rng) for name, x in _drawn_values(run).items()})
    return pd.DataFrame(rows)


def log_likelihood(
    model: BoundModel, network: Network, labels: NDArray[Any], theta: NDArray[Any]
) -> float:
    """Pair by pair, for a small network with every pair observed."""
    shape = network.n_nodes, network.directed, network.self_loops
    ends = unrank_pairs(np.arange(count_pairs(*shape)), *shape)
    weights, rows = weights_at(network, *ends), governing_rows(*labels[ends])
    return sum(model.log_densities(weights[rows == row], theta[row]).sum() for row in set(rows))


def _true_values(
    model: BoundModel, network: Network, labels: NDArray[Any], theta: NDArray[Any]
) -> dict[str, float]:
    values = {
        "log_likelihood": log_likelihood(model, network, labels, theta),
        "n_occupied": len(set(labels)),
        "n_blocks": len(theta) - 1,
        "size_of_first_block": (labels == labels[0]).sum(),
    }
    for index, name in enumerate(model.free):
        values[f"{name}_between"] = theta[0, index]
        values[f"{name}_of_first_block"] = theta[labels[0] + 1, index]
    return values


def _drawn_values(run: Run) -> dict[str, NDArray[Any]]:
    """The first block is the one that holds the first node."""
    fit = to_tree(run)
    z, theta = fit["blocks"]["z"].to_numpy()[0], fit["blocks"]["theta"].to_numpy()[0]
    own = theta[np.arange(len(z)), z[:, 0]]
    return {
        **label_free_series(fit),
        "size_of_first_block": (z == z[:, :1]).sum(axis=1),
        **{f"{name}_of_first_block": own[:, index] for index, name in enumerate(run.model.free)},
    }


def _rank(draws: NDArray[Any], truth: float, rng: np.random.Generator) -> float:
    """Ties are broken at random, so that a count's rank is uniform too."""
    below, tied = (draws < truth).sum(), (draws == truth).sum()
    return float((below + rng.random() * (tied + 1)) / (draws.size + 1))
