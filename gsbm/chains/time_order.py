"""The order of the layers, for a model that takes them as times."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from gsbm.errors import GsbmError
from gsbm.files.options import ReadError
from gsbm.files.times import rank_times, weekdays
from gsbm.network.layers import reordered
from gsbm.network.network import Network

_NAMES_SHOWN = 4  # in an error
_NOT_FORWARDS = r"(?i)(?<![a-z])(bce?|bp|ago|before|[ap]\.?m)\b"  # where 2 need not follow 1
_YEAR = "(18|19|20)[0-9]{2}"


def in_time_order(network: Network) -> Network:
    if len(network.layers) < 2:
        has = "only one layer" if network.layers else "no layers"
        raise GsbmError(
            f"changing follows the blocks from one time to the next, and the network has {has}. "
            "Set layer to a column of times (and a shorter window, if you set one), or give a "
            "network for each time. Or leave changing out."
        )
    return network if network.timed else reordered(network, _in_order(list(network.layers)))


def _in_order(names: list[str]) -> list[str]:
    try:
        ranks = rank_times(names)
    except ReadError as error:
        formats = " or ".join(reading.settings["time_format"] for reading in error.readings)
        fix = f" Set time_format to {formats}, if they come from a column." if formats else ""
        raise GsbmError(
            f"changing needs the order of the layers. {error.cause}{fix} A name like 2020 or "
            "2020-12-31 is never in doubt."
        ) from None
    keys = _numbers_in(names) if ranks is None else _as_one_week(names, ranks).tolist()
    if keys is None or len(set(keys)) < len(names):
        shown = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
        raise GsbmError(
            f"changing takes the layers as times, and their names give no order: {shown}. Set "
            "layer to a column of numbers or dates, or time_format to the pattern of these. Or "
            "begin each name with its number, as in '1 before' and '2 after'."
        )
    return sorted(names, key=dict(zip(names, keys, strict=True)).__getitem__)


def _numbers_in(names: list[str]) -> list[Any] | None:
    """Those by which names such as "wave 10", "2020 Q1" or "1 before" are to be sorted."""
    digits = [re.findall("[0-9]+", name) for name in names]
    if len({re.sub("[0-9]+", "0", name) for name in names}) == 1:
        if re.search(_NOT_FORWARDS, names[0]):
            return None
        numbers = np.array([list(map(int, own)) for own in digits], object)
        n_varying = (numbers != numbers[0]).any(axis=0).sum()
        if n_varying == 1 or all(re.fullmatch(_YEAR, own[0]) for own in digits):
            return list(map(tuple, numbers))
    elif all(re.match("[0-9]+[^0-9]", name) for name in names):
        numbers = np.array([int(own[0]) for own in digits], object)
        # Other numbers than a plain count may have units, as 6 months and 2 years do.
        if min(numbers) <= 1 and max(numbers) - min(numbers) < len(names):
            return list(numbers)
    return None


def _as_one_week(names: list[str], ranks: Any) -> Any:
    """Weekdays that run on from Sunday to Monday begin after the longest gap among them."""
    days = weekdays(pd.Series(names, dtype=object))
    if days is None or np.ptp(days) < 6:
        return ranks
    ordered = np.sort(days)
    gaps = np.diff(ordered, prepend=ordered[-1] - 7)
    return (days - ordered[gaps.argmax()]) % 7
