"""From a plan and the groups to the tables of differences."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import stdtrit

from gsbm.chains.settings import require_seed
from gsbm.posterior.stability import group_visits
from gsbm.subjects import measures
from gsbm.subjects.plan import ALPHA, Plan
from gsbm.subjects.record import CELL, MEAN, SHARE, SIGNED, Differences
from gsbm.subjects.regression import Shuffles
from gsbm.subjects.stack import stack_of
from gsbm.subjects.testing import SHUFFLES, Tested, Tester, draw_shuffles, judge

_DRAWS = 48  # of the groups; their variance needs no more
_LONE_NODE = 10  # times its p, where no cell differs, so that a second table adds few false alarms


def compare_subjects(
    plan: Plan,
    levels: Sequence[NDArray[Any]],
    fit: xr.DataTree | None = None,
    seed: int | None = None,
    *,
    names: Sequence[Any] | None = None,
    relative: bool = True,
    shuffles: int = SHUFFLES,
) -> Differences:
    """The tables count levels and groups from 1.

    Args:
        levels: partitions of the network's nodes, the finest first, with labels from 0. A node
            with the label -1 is in no group.
        fit: the one that gave them, if any. Its draws widen the intervals.
        names: of the groups of a single level, in place of their numbers.
        relative: divide out each subject's whole weight, unless weights are signed.
    """
    seed, study = require_seed(seed), _Study(plan, levels[0], relative)
    shuffled, stack = draw_shuffles(plan, seed, shuffles), study.gauge.stack
    ends = [measures.cell_ends(stack, labels) for labels in levels]
    cells = [study.of_cells(labels, own) for labels, own in zip(levels, ends, strict=True)]
    whole, nodes = (study.gauge.totals(x(stack)) for x in (measures.as_a_whole, measures.by_node))

    # All the ties together are one more column, so that p allows for them too.
    tested = study.judge(cells, shuffled, whole)
    of_cells = [Tested(*(field[:-1] for field in own)) for own in tested]
    of_whole = [Tested(*(field[-1:] for field in own)) for own in tested]
    of_nodes = study.judge([nodes], shuffled, None)
    least = min(own.p.min() for own in tested)
    of_nodes = [x._replace(p=np.clip(least, x.p, _LONE_NODE * x.p)) for x in of_nodes]

    doubts, draws = np.zeros((len(tested), len(of_cells[0].p))), 0
    if fit is not None:
        most = max(1, _DRAWS // fit["posterior"].sizes["chain"])
        visits = [group_visits(fit, labels, most).reshape(-1, len(labels)) for labels in levels]
        doubts = np.hstack([study.doubt(*own) for own in zip(cells, ends, visits, strict=True)])
        draws = len(visits[0])

    keys = pd.concat([_keys(*own, names) for own in enumerate(ends, 1)], ignore_index=True)
    table = study.tabulate(keys, of_cells, np.hstack([x.means for x in cells]), doubts)
    shown = np.hstack([study.gauge.shown(own, study.relative) for own in cells])
    return Differences(
        plan,
        study.measure,
        table.sort_values("level", kind="stable", ignore_index=True),
        study.tabulate({"node": plan.network.nodes}, of_nodes, nodes.means),
        study.tabulate({}, of_whole, whole.means).assign(
            measure=SIGNED if study.gauge.signed else MEAN
        ),
        pd.DataFrame(shown.T, pd.MultiIndex.from_frame(keys), plan.values.index),
        draws,
        not stack.is_complete,
        shuffles,
        seed,
    )


def _keys(level: int, ends: NDArray[Any], names: Sequence[Any] | None) -> pd.DataFrame:
    named = ends + 1 if names is None else [[names[group] for group in end] for end in ends]
    return pd.DataFrame(dict(zip(CELL, [level, *named], strict=True)))


class _Study:
    def __init__(self, plan: Plan, finest: NDArray[Any], relative: bool) -> None:
        self.plan, self.gauge = plan, measures.gauge_of(stack_of(plan.network), plan.kind, finest)
        self.testers = [Tester(comparison) for comparison in plan.comparisons]
        self.relative = relative and not self.gauge.signed
        self.measure = SIGNED if self.gauge.signed else SHARE if relative else MEAN

    def of_cells(self, labels: NDArray[Any], ends: NDArray[Any]) -> measures.Totals:
        return self.gauge.totals(measures.by_cell(self.gauge.stack, labels, ends))

    def judge(
        self, parts: Sequence[measures.Totals], shuffles: Shuffles, whole: measures.Totals | None
    ) -> list[Tested]:
        """Their bins side by side, as one table. Any `whole` is its last column."""
        values, checks = [], []
        for comparison in self.plan.comparisons:
            own = [self.gauge.compared(x, comparison.networks, self.relative) for x in parts]
            shifts = [self.relative * measures.centres(*x) for x in zip(own, parts, strict=True)]
            if whole is not None:
                own.append(self.gauge.compared(whole, comparison.networks, relative=False))
                shifts.append(-shifts[0])
            values.append(np.hstack(own))
            checks.append(np.hstack([x - shift for x, shift in zip(own, shifts, strict=True)]))
        return judge(self.testers, values, shuffles, checks)

    def doubt(self, cells: measures.Totals, ends: NDArray[Any], draws: NDArray[Any]) -> Any:
        """By comparison and cell: the mean square by which a draw's groups move the slope."""
        reported = self._slopes(cells)
        distinct, counts = np.unique(draws, axis=0, return_counts=True)
        squares, known = np.zeros((2, *reported.shape))
        for labels, count in zip(distinct, counts, strict=True):
            gaps = self._slopes(self.of_cells(labels, ends)) - reported  # NaN if it lacks the cell
            squares += count * np.nan_to_num(gaps) ** 2
            known += count * np.isfinite(gaps)
        return squares / np.maximum(known, 1)

    def _slopes(self, totals: measures.Totals) -> NDArray[Any]:
        slopes = np.full((len(self.testers), len(totals.sizes)), np.nan)
        for row, tester in zip(slopes, self.testers, strict=True):
            values = self.gauge.compared(totals, tester.comparison.networks, self.relative)
            for regression, columns, own in tester.parts(values):
                row[columns] = regression.fit(own)[0]
        return slopes

    def tabulate(
        self, keys: Any, tested: Sequence[Tested], means: NDArray[Any], doubts: Any = None
    ) -> pd.DataFrame:
        parts, values, weights = [], self.plan.values.to_numpy(), pd.DataFrame(means)
        for at, (comparison, own) in enumerate(zip(self.plan.comparisons, tested, strict=True)):
            variance = own.error**2 + (0 if doubts is None else doubts[at])
            reach = stdtrit(own.freedom, 0.95) * np.sqrt(variance)
            effects = np.array([own.slope, own.slope - reach, own.slope + reach, own.detectable])
            with np.errstate(over="ignore"):
                estimate, low, high, detectable = effects if self.gauge.signed else np.exp(effects)
            columns = {"comparison": comparison.name, "estimate": estimate, "q05": low, "q95": high}
            columns |= {"p": own.p, "differs": own.p < ALPHA, "detectable": detectable}
            if self.plan.conditions:
                columns["mean_weight"] = weights[values == comparison.condition].mean()
                columns["reference_mean_weight"] = weights[values == comparison.reference].mean()
            else:
                columns["mean_weight"] = weights.mean()
            parts.append(pd.DataFrame({**keys, **columns, "measure": self.measure}))
        return pd.concat(parts, ignore_index=True)
