"""Small pieces that many sentences share."""

from __future__ import annotations

from gsbm.findings import BAD_RHAT, GOOD_RHAT


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def where(layer: str) -> str:
    """The end of a phrase about a layer. A plain network's one layer has no name."""
    return f" in {layer}" if layer else ""


def rounded_r_hat(value: float) -> str:
    """One that is under a threshold is never shown as on it."""
    shown = round(value, 3)
    if any(value < limit <= shown for limit in (GOOD_RHAT, BAD_RHAT)):
        shown -= 0.001
    return f"{shown:.3f}"
