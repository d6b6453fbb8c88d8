"""Models compared by how well they predict pairs that they have not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.chains.collect import to_tree
from gsbm.chains.run import Run
from gsbm.chains.settings import make_settings
from gsbm.errors import GsbmError, require_count
from gsbm.model.model import BoundModel, Model, bind, governing_rows
from gsbm.model.suitability import bind_to
from gsbm.network import (
    Network,
    count_pairs,
    count_zeros,
    hide_pairs,
    observed_weights,
    unrank_pairs,
    weights_at,
)
from gsbm.posterior.draws import some_draws, some_parameters

_HELD_OUT_PER_FOLD = 100_000  # at most, unless the network lists more pairs than this


def compare(
    network: Network,
    models: Sequence[Model] | Mapping[str, Model],
    *,
    folds: int = 5,
    draws: int = 200,
    warmup: int = 200,
    chains: int = 1,
    seed: int = 0,
    threads: int | None = None,
) -> pd.DataFrame:
    """Cross-validated log predictive density, best model first.

    Every model holds out the same pairs. `elpd` sums the log predictive density over them, and
    `difference` is from the best model. Standard errors treat pairs as independent.
    """
    given = list(models.values() if isinstance(models, Mapping) else models)
    bound = [bind_to(model, network) for model in given]
    if len(bound) < 2:
        raise GsbmError("Give at least two models to compare.")
    names = list(models) if isinstance(models, Mapping) else _distinct([m.label for m in bound])
    _require_comparable(dict(zip(names, bound, strict=True)), network)
    make_settings(network, draws, warmup, chains, seed)
    held_out = _split(network, folds, np.random.default_rng(seed))
    scores = np.empty((len(given), sum(ends.shape[1] for ends in held_out)))
    for index, (model, whole) in enumerate(zip(given, bound, strict=True)):
        parts = []
        for fold, ends in enumerate(held_out):
            training = hide_pairs(network, *ends)
            # Priors see the training pairs alone. A fixed value defines the support, so it stays.
            own = replace(bind(model, observed_weights(training)), fixed=whole.fixed)
            settings = make_settings(training, draws, warmup, chains, seed * folds + fold)
            run = Run(training, own, settings)
            run.execute(threads)
            parts.append(_log_predictive(run, ends, weights_at(network, *ends)))
        scores[index] = np.concatenate(parts)
    return _tabulate(names, scores)


def kind_of(model: BoundModel, network: Network) -> str:
    if model.family.discrete:
        return "a probability mass"
    mixed = model.zero_inflated and count_zeros(network) > 0
    return "a mass at zero and a density elsewhere" if mixed else "a density"


def _require_comparable(models: Mapping[str, BoundModel], network: Network) -> None:
    kinds = {kind_of(model, network): name for name, model in models.items()}
    if len(kinds) > 1:
        (first, one), (second, other) = list(kinds.items())[:2]
        raise GsbmError(
            f"{one} gives {first}, and {other} gives {second}. A density changes with the units "
            "of the weights and a mass does not, so they cannot be compared. "
            "Choose models of one kind."
        )


def _distinct(labels: list[str]) -> list[str]:
    repeated = len(set(labels)) < len(labels)
    return [f"{n}: {label}" for n, label in enumerate(labels, 1)] if repeated else labels


def _split(network: Network, folds: int, rng: np.random.Generator) -> list[NDArray[Any]]:
    require_count("folds", folds, 2)
    shape = network.n_nodes, network.directed, network.self_loops
    total = count_pairs(*shape)
    count = min(total, folds * max(_HELD_OUT_PER_FOLD, len(network.weights)))
    ends = unrank_pairs(rng.choice(total, count, replace=False), *shape)
    ends = ends[:, ~np.isnan(weights_at(network, *ends))]
    if ends.shape[1] < folds:
        raise GsbmError(f"There are only {ends.shape[1]} observed pairs. Lower folds.")
    return np.array_split(ends, folds, axis=1)


def _log_predictive(run: Run, ends: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    fit, most = to_tree(run), 1e8 / run.network.n_nodes
    values, codes = np.unique(weights, return_inverse=True)
    labels, total = some_draws(fit, "z", most), np.full(len(weights), -np.inf)
    for z, theta in zip(labels, some_parameters(fit, most), strict=True):
        table = np.array(
            [run.model.log_densities(values, row) for row in theta[: int(z.max()) + 2]]
        )
        total = np.logaddexp(total, table[governing_rows(*z[ends]), codes])
    return total - np.log(len(labels))


def _tabulate(names: list[str], scores: NDArray[Any]) -> pd.DataFrame:
    count = scores.shape[1]
    with np.errstate(invalid="ignore"):
        gaps = scores - scores[scores.sum(axis=1).argmax()]
        columns = {
            "model": names,
            "elpd": scores.sum(axis=1),
            "se": np.sqrt(count * scores.var(axis=1, ddof=1)),
            "difference": gaps.sum(axis=1),
            "difference_se": np.sqrt(count * gaps.var(axis=1, ddof=1)),
            "pairs": count,
        }
    return pd.DataFrame(columns).sort_values("elpd", ascending=False, ignore_index=True)
