"""Chooses a model by held-out prediction, in a race (Maron and Moore, 1997).

The structures run first, under the safest family. Then the other families run under the winner.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Container
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.atomic import PathLike, write_text
from gsbm.chains.run import load_kernel
from gsbm.chains.settings import NODES_IN_WARMUP
from gsbm.checks.compare import kind_of
from gsbm.checks.held_out import Gap, gap_between, score_all, split, training_run
from gsbm.errors import GsbmError
from gsbm.model.auto import STRUCTURES, Candidate, candidates
from gsbm.model.bound import BoundModel
from gsbm.model.model import Auto, Model
from gsbm.model.record import Record, comparable, record_of
from gsbm.model.suitability import bind_to
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import count_pairs, observed_weights
from gsbm.words.progress import CHOOSING, announce

FORMAT_VERSION = 1  # of a saved choice
_COLUMNS = {"structure", "family", "folds", "difference", "difference_se", "outcome"}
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
    records = list(map(record_of, bound.values()))
    path = None if folder is None else _path_in(Path(folder), network, seed, records)
    by_name = {(each.structure, each.family): each.model for each in bound}
    ranking = _saved_ranking(path, by_name) if path else None
    if ranking is None:
        announce(CHOOSING, progress)
        for model in bound.values():
            load_kernel(model, threads, progress)
        ranking = _rank(grid, bound, network, seed, threads)
        if path:
            write_text(path, json.dumps({"format_version": FORMAT_VERSION, "ranking": ranking}))
    return Choice(by_name[ranking[0]["structure"], ranking[0]["family"]], ranking)


def _path_in(folder: Path, network: Network, seed: int, records: list[Record]) -> Path:
    """Earlier releases named the file by numbers whose last digits differ between processors."""

    def named(models: list[Record]) -> Path:
        identity = json.dumps([network.checksum, seed, models])
        return folder / f"choice-{hashlib.sha256(identity.encode()).hexdigest()[:12]}.json"

    earlier = named(records)
    return earlier if earlier.exists() else named(list(map(comparable, records)))


def _saved_ranking(path: Path, names: Container[tuple[str, str]]) -> list[Row] | None:
    """None if there is none, or if it is damaged."""
    try:
        saved = json.loads(path.read_bytes())
        version = int(saved["format_version"])
        if version <= FORMAT_VERSION:
            ranking = saved["ranking"]
            whole = all(row.keys() >= _COLUMNS for row in ranking)
            known = (ranking[0]["structure"], ranking[0]["family"]) in names
            return ranking if whole and known and version >= 1 else None
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return None
    raise GsbmError(
        f"{path} has format {version}, and this gsbm reads up to {FORMAT_VERSION}. Upgrade gsbm, "
        "or use another folder."
    )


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
    leaders = race.run(grid[0])
    first = leaders[0]
    column = [row[grid[0].index(first)] for row in grid[1:]]
    rivals = [x for x in column if kind_of(bound[x], network) == kind_of(bound[first], network)]
    # Every leader runs again, so that the two stages allow one standard error between them.
    best = race.run([*leaders, *rivals])[0]
    rows = []
    for each in (x for x in race.scores if x is not best):
        gap = race.gap(each, best, folds := race.shared(each, best))
        outcome = _outcome(gap, race.complexity(each), race.complexity(best))
        rows.append(_row(each, folds, gap[:2], outcome))
    rows.sort(key=lambda row: -row["difference"] / row["folds"])
    return [_row(best, len(race.scores[best]), (0, 0), "chosen"), *rows]


def _outcome(gap: Gap, complexity: tuple[int, int], of_chosen: tuple[int, int]) -> str:
    if gap.size < -gap.margin:
        return "worse"
    if gap.size > gap.margin or complexity < of_chosen:  # so it lost to some other
        return "worse than another candidate"
    return "as good, but less simple" if complexity > of_chosen else "as good, and no simpler"


def _row(candidate: Candidate, folds: int, gap: tuple[float, float], outcome: str) -> Row:
    figures = {"folds": folds, "difference": float(gap[0]), "difference_se": float(gap[1])}
    names = {"structure": candidate.structure, "family": candidate.family}
    return {**names, **figures, "outcome": outcome}


def _warmup_for(network: Network) -> int:
    """Thousands of nodes can hold very many blocks, which take a while to form."""
    return int(np.clip(network.n_nodes // 5, 80, max(80, NODES_IN_WARMUP // network.n_nodes)))


class _Race:
    def __init__(
        self, network: Network, bound: dict[Candidate, BoundModel], seed: int, threads: int | None
    ) -> None:
        self.network, self.bound, self.seed, self.threads = network, bound, seed, threads
        # The folds do not follow the seed, so that it seldom changes the choice.
        self.folds = split(network, _FOLDS, _LEAST_ZEROS, np.random.default_rng(0))
        self.scores: dict[Candidate, list[NDArray[Any]]] = {}

    def run(self, field: list[Candidate]) -> list[Candidate]:
        """Those that no other beats by a standard error, the simplest first."""
        field, run = sorted(field, key=self.complexity), 0
        for folds in _HEATS:
            if len(field) > 1:
                self._score(field, run := folds)
                field = [x for x in field if not self._drops_out(x, field, folds)]
        return [x for x in field if not any(self._is_behind(x, y, run) for y in field)]

    def complexity(self, candidate: Candidate) -> tuple[int, int]:
        structure = list(STRUCTURES).index(candidate.structure)
        return structure, len(self.bound[candidate].names("free"))

    def shared(self, first: Candidate, second: Candidate) -> int:
        return min(len(self.scores[first]), len(self.scores[second]))

    def gap(self, first: Candidate, second: Candidate, folds: int) -> Gap:
        own, other = (np.concatenate(self.scores[x][:folds]) for x in (first, second))
        return gap_between(own, other, self.folds[:folds])

    def _is_behind(self, candidate: Candidate, rival: Candidate, folds: int) -> bool:
        if candidate is rival:
            return False
        gap = self.gap(candidate, rival, folds)
        return gap.size < -gap.margin

    def _drops_out(self, candidate: Candidate, field: list[Candidate], folds: int) -> bool:
        if len(self.scores[candidate]) > folds:  # it has run further, and is judged on that
            return False
        gaps = (self.gap(candidate, rival, folds) for rival in field if rival is not candidate)
        return any(gap.size < -_CLEAR * gap.error for gap in gaps)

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
