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
from gsbm.model.bind import bind
from gsbm.model.bound import BoundModel
from gsbm.model.model import Model
from gsbm.model.state import governing
from gsbm.model.suitability import bind_to
from gsbm.model.weights import log_densities
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.network import Network
from gsbm.network.pairs import count_pairs, count_zeros, hide_pairs, unrank_pairs, weights_at
from gsbm.posterior.draws import some_states

Fold = list[NDArray[Any]]  # the two ends of the pairs that are held out of each layer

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
    scores = []
    for model, whole in zip(given, bound, strict=True):
        parts = []
        for index, fold in enumerate(held_out):
            training = _hide(network, fold)
            settings = make_settings(training, draws, warmup, chains, seed * folds + index)
            run = Run(training, _rebind(model, whole, training), settings)
            run.execute(threads)
            parts.append(_log_predictive(run, network, fold))
        scores.append(np.concatenate(parts))
    return _tabulate(names, np.array(scores))


def kind_of(model: BoundModel, network: Network) -> str:
    kinds = []
    for layer, own in zip(model.layers, layers_of(network).values(), strict=True):
        mixed = layer.zero_inflated and count_zeros(own) > 0
        kind = "a mass at zero and a density elsewhere" if mixed else "a density"
        kinds.append("a probability mass" if layer.family.discrete else kind)
    return kinds[0] if len(set(kinds)) == 1 else ", then ".join(kinds)


def _hide(network: Network, fold: Fold) -> Network:
    parts = zip(layers_of(network).items(), fold, strict=True)
    layers = {name: hide_pairs(layer, *ends) for (name, layer), ends in parts}
    return with_layers(network, layers) if network.layers else layers[""]


def _rebind(model: Model, whole: BoundModel, training: Network) -> BoundModel:
    """Priors see the training pairs alone. A fixed value defines the support, so it stays."""
    own = bind(model, training, design=whole.design)
    layers = (replace(x, fixed=y.fixed) for x, y in zip(own.layers, whole.layers, strict=True))
    return replace(own, layers=tuple(layers))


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


def _split(network: Network, folds: int, rng: np.random.Generator) -> list[Fold]:
    require_count("folds", folds, 2)
    by_layer = []
    for layer in layers_of(network).values():
        total = count_pairs(layer)
        count = min(total, folds * max(_HELD_OUT_PER_FOLD, len(layer.weights)))
        ends = unrank_pairs(layer, rng.choice(total, count, replace=False))
        by_layer.append(np.array_split(ends[:, ~np.isnan(weights_at(layer, *ends))], folds, axis=1))
    if not sum(parts[-1].size for parts in by_layer):
        observed = sum(part.shape[1] for parts in by_layer for part in parts)
        raise GsbmError(f"There are only {observed} observed pairs. Lower folds.")
    return [list(fold) for fold in zip(*by_layer, strict=True)]


def _log_predictive(run: Run, network: Network, fold: Fold) -> NDArray[Any]:
    model, count = run.model, 0
    weights = [
        weights_at(x, *ends) for x, ends in zip(layers_of(network).values(), fold, strict=True)
    ]
    totals = [np.full(len(own), -np.inf) for own in weights]
    for state in some_states(to_tree(run), model, 1e8 / network.n_nodes):
        count += 1
        for index, layer in enumerate(model.layers):
            governed = governing(model, state, index, *fold[index])
            totals[index] = np.logaddexp(
                totals[index], log_densities(layer, weights[index], *governed)
            )
    return np.concatenate(totals) - np.log(count)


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
