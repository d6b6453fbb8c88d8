"""Networks drawn from the model, at a cost that grows with their non-zero pairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError, require_count
from gsbm.model.model import BoundModel, Model, bind, governing_rows
from gsbm.model.priors import Prior
from gsbm.network import Network, count_pairs, from_pairs, unrank_pairs

_RARE = 0.01  # below this share of non-zero weights, rejecting zeros is too slow
_LONGEST_TABLE = 2**24


def simulate(
    model: Model,
    sizes: int | Sequence[int],
    theta: Mapping[str, Sequence[float]] | None = None,
    *,
    directed: bool = False,
    self_loops: bool = False,
    seed: int | None = None,
) -> Network:
    """Draw a network. Its `groups` are the true blocks, numbered from 1.

    Args:
        sizes: the size of each block, or a number of nodes to draw the partition from its prior.
        theta: for each parameter, its value between blocks and then in each block.
            Without it the parameters are drawn from their priors.
    """
    rng = np.random.default_rng(seed)
    bound = bind(model, None if theta is None else np.array([0.25, 0.5]))
    if np.ndim(sizes) == 0:
        require_count("The number of nodes", sizes, 1)
        n_blocks, labels = bound.partition_prior.draw(rng, int(np.asarray(sizes)))
    else:
        for size in np.asarray(sizes).tolist():
            require_count("A block's size", size, 1)
        n_blocks, labels = np.size(sizes), np.repeat(np.arange(np.size(sizes)), sizes)
    rows = bound.draw_theta(rng, n_blocks) if theta is None else _rows(bound, theta, n_blocks)
    for name in bound.fixed:
        if callable(model.priors.get(name, bound.family.priors.get(name))):
            raise GsbmError(f"Simulation needs a value for {name}: set priors={{{name!r}: ...}}.")
    network = draw_network(bound, labels, rows, directed, self_loops, rng)
    return replace(network, groups=tuple(str(label + 1) for label in labels.tolist()))


def draw_network(
    model: BoundModel,
    labels: NDArray[Any],
    theta: NDArray[Any],
    directed: bool,
    self_loops: bool,
    rng: np.random.Generator,
) -> Network:
    """Row 0 of `theta` is the between-block parameter, and row k + 1 that of label k."""
    parts = []
    for row in (0, *(np.unique(labels).astype(int) + 1)):
        members = np.flatnonzero(labels == row - 1) if row else np.arange(len(labels))
        n_pairs = count_pairs(len(members), directed, self_loops)
        chance = chance_of_nonzero(model, theta[row])
        chosen = rng.choice(n_pairs, rng.binomial(n_pairs, chance), replace=False, shuffle=False)
        sources, targets = members[unrank_pairs(chosen, len(members), directed, self_loops)]
        governed = governing_rows(labels[sources], labels[targets]) == row
        weights = _draw_nonzero(model, theta[row], int(governed.sum()), rng)
        parts.append((sources[governed], targets[governed], weights))
    sources, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    nodes = tuple(map(str, range(len(labels))))
    return from_pairs(nodes, sources, targets, weights, directed, self_loops)


def draw_weights(model: BoundModel, theta: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    """One weight for each row of `theta`."""
    weights = _draw_from_family(model, theta, rng)
    if model.zero_inflated:
        weights[rng.random(len(theta)) < model.complete(theta)[:, -1]] = 0
    return weights


def chance_of_nonzero(model: BoundModel, theta: NDArray[Any]) -> float:
    if not (model.family.discrete or model.zero_inflated):
        return 1.0
    return float(np.clip(-np.expm1(model.log_densities(np.zeros(1), theta)[0]), 0, 1))


def _draw_from_family(
    model: BoundModel, theta: NDArray[Any], rng: np.random.Generator
) -> NDArray[Any]:
    family = model.family
    if family.draw is None:
        raise GsbmError(
            f"The family {family.name} has no way to draw weights, which simulation and "
            "prediction need. Give its Family a draw function."
        )
    columns = model.complete(theta).T[: len(family.parameters)]
    weights = np.array(family.draw(rng, *columns), float)
    if weights.shape != (len(theta),):
        raise GsbmError(
            f"The draw function of {family.name} gets an array for each parameter, and must "
            "return an array of weights of the same length."
        )
    # Rounding can put a draw on the edge of an open support.
    edges = {"positive": (1e-300, 1e300), "unit": (1e-300, 1 - 2**-53)}
    return weights.clip(*edges[family.support]) if family.support in edges else weights


def _draw_nonzero(
    model: BoundModel, theta: NDArray[Any], count: int, rng: np.random.Generator
) -> NDArray[Any]:
    chance = chance_of_nonzero(model, theta)
    own_chance = (
        chance / (1 - model.complete(theta)[-1]) if model.zero_inflated and count else chance
    )
    if count and model.family.support in ("binary", "counts") and own_chance < _RARE:
        mass = np.exp(model.log_densities(np.ones(1), theta))
        while mass.sum() < chance * (1 - 1e-6) and len(mass) < _LONGEST_TABLE:
            mass = np.exp(model.log_densities(np.arange(1.0, 4 * len(mass) + 1), theta))
        return 1.0 + rng.choice(len(mass), count, p=mass / mass.sum())
    weights = np.zeros(0)
    while len(weights) < count:
        tries = min(int((count - len(weights) + 60) / max(own_chance, _RARE)), _LONGEST_TABLE)
        drawn = _draw_from_family(model, np.broadcast_to(theta, (tries, len(theta))), rng)
        if not drawn.any() and tries * own_chance > 50:
            raise GsbmError(
                f"The draw function of {model.family.name} gives only zeros where its density "
                "does not. Make the two agree."
            )
        weights = np.append(weights, drawn[drawn != 0])
    return weights[:count]


def _rows(model: BoundModel, theta: Mapping[str, Sequence[float]], n_blocks: int) -> NDArray[Any]:
    count = 2 if model.affiliation else n_blocks + 1
    if set(theta) != set(model.free) or any(np.shape(theta[name]) != (count,) for name in theta):
        raise GsbmError(
            f"theta must give {count} values for each of {', '.join(model.free)}: "
            "the one between blocks, then those inside."
        )
    for name, values in theta.items():
        prior: Prior = model.within[name]
        lower, upper = prior.bounds
        if not all(lower <= value <= upper for value in values):
            raise GsbmError(f"Each {name} in theta must lie between {lower:g} and {upper:g}.")
    rows = np.column_stack([np.asarray(theta[name], float) for name in model.free])
    return rows[np.minimum(np.arange(n_blocks + 1), count - 1)]
