"""How the blocks changed over time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from gsbm.findings import SURE_MOVE
from gsbm.words.grammar import counted

if TYPE_CHECKING:
    import pandas as pd

_MOST_STEPS = 8  # that the answer spells out


def has_changed(steps: pd.DataFrame, moves: pd.DataFrame) -> bool:
    return bool(steps["evidence"].any() or moves["clear"].any())


def describe_change(steps: pd.DataFrame, moves: pd.DataFrame) -> str:
    n_clear, n_steps = int(steps["evidence"].sum()), len(steps)
    if not steps["nodes"].any():
        return "Change cannot be judged, since no node was observed at two times."
    if not has_changed(steps, moves):
        text = "There is no evidence of change: the data do not show that any node changed block."
        if len(moves):
            text += f" The best partition has {counted(len(moves), 'move')}, which could be chance."
        return text
    text = f"There is evidence of change at {n_clear:,} of the {n_steps:,} steps."
    if n_steps == 1:
        text = "There is evidence of change."
    elif n_clear == n_steps:
        text = "There is evidence of change at every step."
    elif not n_clear:
        text = "There is evidence of change, though not for any one step."
    if not len(moves):
        return f"{text} No node is likely enough to have moved for the best partition to move it."
    at_that_step, at_some_step = (
        (moves[x] >= SURE_MOVE).sum() for x in ("probability", "at_some_step")
    )
    text += (
        f" The best partition has {counted(len(moves), 'move')}, by "
        f"{counted(moves['node'].nunique(), 'node')}. The probability is {SURE_MOVE} or more for "
        f"{f'{at_that_step:,}' if at_that_step else 'none'}"
    )
    if at_some_step > at_that_step:
        text += f", or for {at_some_step:,} if the step is left open"
    return f"{text}."


def step_lines(steps: pd.DataFrame, most: float = math.inf) -> list[str]:
    """If there are more than `most`, those at which the most nodes moved."""
    shown = steps.nlargest(int(most), "moved").sort_index() if len(steps) > most else steps
    return list(map(_describe_step, shown.itertuples()))


def leading_steps(steps: pd.DataFrame) -> list[str]:
    lines = step_lines(steps, _MOST_STEPS)
    if len(lines) < len(steps):
        rest = counted(len(steps) - len(lines), "other step")
        most = steps["moved"].nlargest(len(lines) + 1).min()
        lines.append(f"At the {rest}, the count is at most {most:,}.")
    return lines


def _describe_step(step: Any) -> str:
    opening, nodes = f"From {step.from_layer} to {step.to_layer}:", counted(step.nodes, "node")
    if not step.nodes:
        return f"{opening} no node was observed both before and after."
    interval = f"90% interval {step.moved_q05:,} to {step.moved_q95:,}"
    if not step.evidence:
        verdict = "no clear evidence" if step.moved_q05 else "no evidence"
        return f"{opening} {verdict} of change ({step.moved:,} of {nodes}; {interval})."
    return f"{opening} {step.moved:,} of {nodes} changed block ({interval})."
