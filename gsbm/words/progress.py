"""What a fit says while it runs."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gsbm.words.caveats import beyond

_MINUTES_FROM = 120  # seconds
CHOOSING = "Choosing the model by how well it predicts held-out pairs."


def announce(sentence: str, progress: bool | None) -> None:
    if progress is not False:
        print(sentence, file=sys.stderr)


def describe_turn_to_roles(covariates: Sequence[str], found_some: bool) -> str:
    if found_some:
        return "Nearly all the nodes are in one block. Looking for roles."
    return f"There is no evidence of communities{beyond(covariates)}. Looking for roles."


def describe_work(chains: int, seconds: float) -> str:
    """The time is a model's, so it is rounded and hedged."""
    return f"Searching with {chains} chains: roughly {_duration(seconds)} of one core's time."


def _duration(seconds: float) -> str:
    if seconds < _MINUTES_FROM:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:,.0f} min"


def describe_extension(draws: int, chains: int, dropped: int) -> str:
    without = f", without the {dropped} stuck in far less probable modes" if dropped else ""
    return f"Going on to {chains} chains of {draws:,} draws{without}."


def describe_ranking(ranking: Iterable[Mapping[str, Any]]) -> list[str]:
    """A line for each candidate model."""
    lines = []
    for row in ranking:
        line = f"{row['structure']}, {row['family']}: {row['outcome']}"
        if row["difference"]:
            line += f" ({row['difference']:+,.1f}, standard error {row['difference_se']:,.1f})"
        lines.append(line)
    return lines
