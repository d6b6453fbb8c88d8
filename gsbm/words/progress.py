"""What a fit says while it runs."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any

CHOOSING = "Choosing the model by how well it predicts held-out pairs."


def announce(sentence: str, progress: bool | None) -> None:
    if progress is not False:
        print(sentence, file=sys.stderr)


def describe_extension(draws: int, chains: int) -> str:
    return f"Going on to {chains} chains of {draws:,} draws."


def describe_ranking(ranking: Iterable[Mapping[str, Any]]) -> list[str]:
    """A line for each candidate model."""
    lines = []
    for row in ranking:
        line = f"{row['structure']}, {row['family']}: {row['outcome']}"
        if row["difference"]:
            line += f" ({row['difference']:+,.1f}, standard error {row['difference_se']:,.1f})"
        lines.append(line)
    return lines
