"""Pairs that a fit does not see, and how well it predicts them."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.chains.collect import to_tree
from gsbm.chains.resources import available_threads
from gsbm.chains.run import Run
from gsbm.chains.settings import make_settings
from gsbm.errors import GsbmError, require_count
from gsbm.model.bind import bind
from gsbm.model.bound import BoundModel
from gsbm.model.model import Model
from gsbm.model.state import governing
from gsbm.model.weights import chance_of_nonzero, log_densities
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.network import Network
from gsbm.network.pairs import (
    count_pairs,
    count_zeros,
    hide_pairs,
    multiples,
    unrank_pairs,
    weights_at,
)
from gsbm.posterior.draws import count_labels, some_states

_PAIRS_PER_TIE = 5  # sampled at least, so that the zeros add little to the error
_MOST_LABELS = 1e8  # in the draws that are scored, to bound the time
_TELLING = 3.0  # nats: one model finds the pair twenty times as likely as the other does
_LEAST_SCORE = -1e9  # stands for a pair that a model rules out, or cannot score


class HeldOut(NamedTuple):
    """Of one layer in one fold."""

    ends: NDArray[Any]
    weights: NDArray[Any]
    stands_for: NDArray[Any]  # how many pairs each represents
    odds: float = 1.0  # what the odds of a tie lose in training, if more ties than zeros are hidden


Fold = list[HeldOut]


def split(network: Network, folds: int, least_zeros: int, rng: np.random.Generator) -> list[Fold]:
    """Deal out all pairs; or, where the zeros are far too many, all ties and a sample of zeros."""
    require_count("folds", folds, 2)
    by_layer = [_split_layer(x, folds, least_zeros, rng) for x in layers_of(network).values()]
    if not sum(len(parts[-1].weights) for parts in by_layer):
        observed = sum(len(part.weights) for parts in by_layer for part in parts)
        raise GsbmError(f"There are only {observed} observed pairs. Lower folds.")
    return [list(fold) for fold in zip(*by_layer, strict=True)]


def training_run(
    network: Network, model: Model, whole: BoundModel, fold: Fold, **settings: Any
) -> Run:
    """Priors see the training pairs alone. What defines the support stays as it is in `whole`."""
    parts = zip(layers_of(network).items(), fold, strict=True)
    training = with_layers(network, {name: hide_pairs(x, *own.ends) for (name, x), own in parts})
    bound = bind(model, training, design=whole.design, shape=network)
    layers = (replace(x, fixed=y.fixed) for x, y in zip(bound.layers, whole.layers, strict=True))
    return Run(training, replace(bound, layers=tuple(layers)), make_settings(training, **settings))


def score_all(jobs: Sequence[tuple[Run, Fold]], threads: int | None) -> list[NDArray[Any]]:
    """Carry out the runs side by side. Return the log predictive density of each fold's pairs."""
    threads = available_threads() if threads is None else threads
    require_count("threads", threads, 1)

    def score(run: Run, fold: Fold) -> NDArray[Any]:
        run.execute(max(1, threads // len(jobs)))
        return _log_predictive(run, fold)

    with ThreadPoolExecutor(threads) as pool:
        try:
            return [x.result() for x in [pool.submit(score, *job) for job in jobs]]
        finally:
            for run, _ in jobs:
                run.stop()


class Gap(NamedTuple):
    """How much better one model predicts than another, in nats."""

    size: float
    error: float
    margin: float  # the error, had no pair told much against either model


def gap_between(own: NDArray[Any], other: NDArray[Any], folds: Sequence[Fold]) -> Gap:
    """A sum that one pair makes up is about one standard error from zero, however large it is.

    So a gap is judged against its margin, which a pair that one model all but rules out cannot
    widen.
    """
    differences = np.fmax(own, _LEAST_SCORE) - np.fmax(other, _LEAST_SCORE)
    size, error = total(differences, folds)
    return Gap(size, error, min(error, total(differences.clip(-_TELLING, _TELLING), folds)[1]))


def total(scores: NDArray[Any], folds: Sequence[Fold]) -> tuple[float, float]:
    """The sum of a figure over these folds' pairs, and its standard error.

    Two pairs may be correlated if they share a node (Aronow, Samii and Assenova, 2015).
    """
    parts = [part for fold in folds for part in fold]
    ends = np.sort(np.hstack([part.ends for part in parts]), axis=0).astype(np.int64)
    stands_for = np.concatenate([part.stands_for for part in parts])
    if not np.isfinite(result := float(stands_for @ scores)):
        return result, np.nan
    residuals = stands_for * (scores - result / stands_for.sum())
    dyads = np.unique(ends[0] * (ends.max() + 1) + ends[1], return_inverse=True)[1]
    shares = np.append(residuals, residuals * (ends[0] != ends[1]))
    by_node = np.bincount(ends.ravel(), shares)
    by_dyad, by_link = (np.bincount(dyads, x) for x in (residuals, shares[len(residuals) :]))
    # The two nodes of a dyad both count it. With few nodes the estimate can fall short by chance.
    return result, float(np.sqrt(max(by_node @ by_node - by_link @ by_link, by_dyad @ by_dyad)))


def _split_layer(
    layer: Network, folds: int, least_zeros: int, rng: np.random.Generator
) -> list[HeldOut]:
    n_pairs = count_pairs(layer)
    count = min(n_pairs, max(folds * least_zeros, _PAIRS_PER_TIE * len(layer.weights)))
    ends = unrank_pairs(layer, rng.choice(n_pairs, count, replace=False))
    weights, each_zero, odds = weights_at(layer, *ends), 1.0, 1.0
    if count < n_pairs:
        zeros, ties = ends[:, weights == 0], rng.permutation(len(layer.weights))
        ends = np.hstack([np.array([layer.sources, layer.targets])[:, ties], zeros])
        weights = np.append(layer.weights[ties], np.zeros(zeros.shape[1]))
        each_zero = count_zeros(layer) / zeros.shape[1]
        odds = (1 - 1 / folds) / (1 - 1 / folds / each_zero)
    observed = np.flatnonzero(~np.isnan(weights))
    dealt = (observed[fold::folds] for fold in range(folds))
    return [
        HeldOut(ends[:, x], weights[x], np.where(weights[x] == 0, each_zero, 1), odds)
        for x in dealt
    ]


def _log_predictive(run: Run, fold: Fold) -> NDArray[Any]:
    model, fit, count = run.model, to_tree(run), 0
    densities = [np.full(len(own.weights), -np.inf) for own in fold]
    chances = [np.zeros(len(own.weights)) for own in fold]
    for state in some_states(fit, model, _MOST_LABELS / count_labels(fit)):
        count += 1
        for index, (layer, own) in enumerate(zip(model.layers, fold, strict=True)):
            governed = governing(model, state, index, *own.ends)
            found = log_densities(layer, multiples(own.weights, layer.unit), *governed)
            densities[index] = np.logaddexp(densities[index], found)
            if own.odds != 1:
                chances[index] += chance_of_nonzero(layer, *governed)
    restored = (
        density - np.log(own.odds) * (own.weights != 0) - np.log1p(tie / count * (1 / own.odds - 1))
        for density, tie, own in zip(densities, chances, fold, strict=True)
    )
    return np.concatenate(list(restored)) - np.log(count)
