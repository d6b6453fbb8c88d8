"""The one partition that a result reports, and the others that bear on it."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.choices import choices_of
from gsbm.posterior.draws import observed_in, outline_of, sides_of
from gsbm.posterior.halves import halves_of, independent_halves, partitions_of
from gsbm.posterior.paths import most_frequent
from gsbm.posterior.point import least_loss_partition
from gsbm.posterior.stability import draws_by_chain, group_visits, stability_table, stable_level
from gsbm.posterior.tree import build_tree, cut_tree
from gsbm.posterior.visibility import Sight, find_sight

DRAWS_FOR_MOVES = 1000  # of each chain, in which their counts can be shown to converge
_DRAWS_PER_CHAIN = 25  # enough to tell a node's usual block from a passing one


class Level(NamedTuple):
    """A partition, and the independent versions of it by which it is judged."""

    labels: NDArray[Any]
    of_halves: list[NDArray[Any]]  # none, without two independent sets of chains
    of_chains: list[NDArray[Any]]
    draws: NDArray[Any]  # by chain, draw and label


class Partitions:
    """Each has labels from 0, and is found when it is first needed."""

    def __init__(self, fit: xr.DataTree, may_cut: bool = True) -> None:
        self.fit, self.model, self.sides = fit, outline_of(fit), sides_of(fit)
        self.halves = independent_halves(fit)
        self.has_stability = bool(halves_of(fit)) and "observed_data" in fit.children
        choices = choices_of(fit)
        # A run of automatic length is asked for an answer, so it gives the one that it can back.
        gave_up = not choices.found and choices.stopped not in (None, "agreed")
        self.prefers_stable = may_cut and self.has_stability and gave_up
        self.upper: Level | None = None  # if a level above the blocks is reported

    def at(self, upper: Level) -> Partitions:
        """The same, reporting that level."""
        other = copy(self)
        other.upper = other.level = upper
        other.of_halves, other.has_stability = upper.of_halves, False
        for name in ("homes", "sight"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def best(self) -> NDArray[Any]:
        return least_loss_partition(self.fit)

    @cached_property
    def of_halves(self) -> list[NDArray[Any]]:
        return partitions_of(self.fit, halves_of(self.fit))

    @cached_property
    def stability(self) -> pd.DataFrame:
        return stability_table(self.fit, self.of_halves, int(self.best.max()) + 1)

    @cached_property
    def stable(self) -> NDArray[Any]:
        """The cut at the stable level. Where there is none, the blocks themselves."""
        level = stable_level(self.stability)
        if level is None or level > self.best.max():
            return self.best
        return cut_tree(build_tree(self.fit, self.best), self.best, level, self.model)

    @property
    def reported(self) -> NDArray[Any]:
        if self.upper is not None:
            return self.upper.labels
        return self.stable if self.prefers_stable else self.best

    @cached_property
    def level(self) -> Level:
        """That of the reported partition."""
        fit, labels, model = self.fit, self.reported, self.model
        draws, columns = draws_by_chain(fit, _DRAWS_PER_CHAIN), model.are_columns(len(labels))
        of_halves, starts = self.of_halves if self.halves else [], draws[:, draws.shape[1] // 2]
        if self.is_cut:
            # It joins a draw's blocks, so they are joined alike before they are compared.
            count, starts = int(labels.max()) + 1, np.broadcast_to(labels, starts.shape)
            of_halves = [cut_tree(build_tree(fit, z), z, count, model) for z in of_halves]
        usual = [
            most_frequent(own, start.astype(int), columns, model.n_times)
            for own, start in zip(draws, starts, strict=True)
        ]
        return Level(labels, of_halves, usual, draws)

    @cached_property
    def homes(self) -> NDArray[Any]:
        """By chain, draw and label: the reported block that stands for the draw's."""
        if self.model.times:
            return group_visits(self.fit, self.reported, DRAWS_FOR_MOVES)
        return group_visits(self.fit, self.reported)

    @cached_property
    def sight(self) -> Sight:
        """Where blocks change: when the groups can be seen."""
        return find_sight(self.fit, self.reported)

    @property
    def counted(self) -> NDArray[Any]:
        """The labels by which groups are judged: of observed nodes, at times that show groups."""
        present = observed_in(self.fit)
        if not self.model.times or not self.sight.seen.any():
            return present
        return present & self.sight.seen.repeat(len(present) // self.model.n_times)

    @property
    def is_cut(self) -> bool:
        """Whether the reported blocks are unions of the best partition's."""
        return bool(self.reported.max() < self.best.max())

    @property
    def is_stable_cut(self) -> bool:
        return self.upper is None and self.is_cut

    @property
    def judged(self) -> NDArray[Any]:
        """The partition of which `of_halves` are versions."""
        return self.best if self.upper is None else self.upper.labels


def is_joined(fit: xr.DataTree, labels: NDArray[Any], is_cut: bool) -> bool:
    """Whether a reported block is a union of a draw's blocks, so that no one of them is its match.

    That is so of a cut of the tree, and of a side on which there is no evidence of groups.
    """
    return is_cut or any(np.ptp(labels[side]) == 0 for side in sides_of(fit))
