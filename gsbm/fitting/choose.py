"""Chooses a model by held-out prediction, in a race (Maron and Moore, 1997).

The structures run first, under the safest family. Then the other families run under the winner.
"""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.atomic import PathLike, write_text
from gsbm.chains.run import load_kernel
from gsbm.checks.compare import kind_of
from gsbm.checks.held_out import score_all, split, total, training_run
from gsbm.model.auto import Candidate, candidates
from gsbm.model.bound import BoundModel
from gsbm.model.model import Auto, Model
from gsbm.model.record import record_of
from gsbm.model.suitability import bind_to
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import count_pairs, observed_weights
from gsbm.words.progress import CHOOSING, announce

_FOLDS, _LEAST_ZEROS = 10, 5000
_HEATS = 1, 2, 4  # the folds that have been run by the end of each
_CLEAR = 3.0  # standard errors
_SHORT_RUN = {"draws": 40, "thin": 4, "chains": 1}

Row = dict[str, Any]


class Choice(NamedTuple):
    model: Model
    ranking: list[Row]  # the chosen model first


def choose(
    auto: Auto,
    network: Network,
    seed: int,
    threads: int | None = None,
    folder: PathLike | None = None,
    progress: bool | None = False,
) -> Choice:
    """The result is kept in `folder`, if there is one, so that a second call need not race."""
    grid = candidates(auto, network)
    bound = {each: bind_to(each.model, network) for row in grid for each in row}
    identity = json.dumps([network.checksum, seed, list(map(record_of, bound.values()))])
    name = f"choice-{hashlib.sha256(identity.encode()).hexdigest()[:12]}.json"
    path = None if folder is None else Path(folder, name)
    by_name = {(each.structure, each.family): each.model for each in bound}
    try:
        ranking = json.loads(path.read_bytes())["ranking"] if path else []
        return Choice(by_name[ranking[0]["structure"], ranking[0]["family"]], ranking)
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        pass
    announce(CHOOSING, progress)
    for wide in {not model.is_papers for model in bound.values()}:
        load_kernel(wide, progress)
    ranking = _rank(grid, bound, network, seed, threads)
    if path:
        write_text(path, json.dumps({"format_version": 1, "ranking": ranking}))
    return Choice(by_name[ranking[0]["structure"], ranking[0]["family"]], ranking)


def _rank(
    grid: list[list[Candidate]],
    bound: dict[Candidate, BoundModel],
    network: Network,
    seed: int,
    threads: int | None,
) -> list[Row]:
    layers = layers_of(network).values()
    observed = sum(count_pairs(x) - len(x.weights) + len(observed_weights(x)) for x in layers)
    if min(observed / 2, *(len(observed_weights(x)) for x in layers)) < _FOLDS:
        return [_row(grid[0][0], 0, (0, 0), "chosen, as there are too few ties to hold any out")]
    race = _Race(network, bound, seed, threads)
    first = race.run(grid[0])
    column = [row[grid[0].index(first)] for row in grid]
    rivals = [x for x in column if kind_of(bound[x], network) == kind_of(bound[first], network)]
    best = race.run(sorted(rivals, key=lambda x: len(bound[x].names("free"))))
    rows = [_row(best, len(race.scores[best]), (0, 0), "chosen")]
    for each in (x for x in race.scores if x is not best):
        gap, error = race.gap(each, best)
        outcome = "worse" if gap < -error else "as good, but less simple"
        if gap >= -error and each in grid[0][: grid[0].index(first)]:
            outcome = "worse than another structure under this family"
        rows.append(_row(each, race.shared(each, best), (gap, error), outcome))
    return [rows[0], *sorted(rows[1:], key=lambda row: -row["difference"] / row["folds"])]


def _row(candidate: Candidate, folds: int, gap: tuple[float, float], outcome: str) -> Row:
    figures = {"folds": folds, "difference": float(gap[0]), "difference_se": float(gap[1])}
    names = {"structure": candidate.structure, "family": candidate.family}
    return {**names, **figures, "outcome": outcome}


def _warmup_for(network: Network) -> int:
    """Thousands of nodes can hold very many blocks, which take a while to form."""
    return int(np.clip(network.n_nodes // 5, 80, max(80, 2_000_000 // network.n_nodes)))


class _Race:
    def __init__(
        self, network: Network, bound: dict[Candidate, BoundModel], seed: int, threads: int | None
    ) -> None:
        self.network, self.bound, self.seed, self.threads = network, bound, seed, threads
        # The folds do not follow the seed, so that it seldom changes the choice.
        self.folds = split(network, _FOLDS, _LEAST_ZEROS, np.random.default_rng(0))
        self.scores: dict[Candidate, list[NDArray[Any]]] = {}

    def run(self, field: list[Candidate]) -> Candidate:
        """The earliest of those that come within a standard error of the best."""
        for folds in _HEATS:
            if len(field) > 1:
                self._score(field, folds)
                field = self._close_to_best(field, _CLEAR)
        return self._close_to_best(field, 1)[0]

    def shared(self, first: Candidate, second: Candidate) -> int:
        return min(len(self.scores[first]), len(self.scores[second]))

    def gap(self, first: Candidate, second: Candidate) -> tuple[float, float]:
        count = self.shared(first, second)
        own, other = (np.concatenate(self.scores[x][:count]).clip(-1e9) for x in (first, second))
        return total(own - other, self.folds[:count])

    def _close_to_best(self, field: list[Candidate], errors: float) -> list[Candidate]:
        best = max(field, key=lambda x: self.gap(x, field[0])[0])
        return [x for x in field if (gap := self.gap(x, best))[0] >= -errors * gap[1]]

    def _score(self, field: list[Candidate], folds: int) -> None:
        due = [(x, at) for x in field[::-1] for at in range(len(self.scores.get(x, [])), folds)]
        jobs, warmup = [], _warmup_for(self.network)
        for each, at in due:
            fold, settings = self.folds[at], {"seed": self.seed * _FOLDS + at, "warmup": warmup}
            run = training_run(
                self.network, each.model, self.bound[each], fold, **_SHORT_RUN, **settings
            )
            jobs.append((run, fold))
        for (each, _), scores in zip(due, score_all(jobs, self.threads), strict=True):
            self.scores.setdefault(each, []).append(scores)
