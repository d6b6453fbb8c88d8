"""Cuts times into windows of one length."""

from __future__ import annotations

import calendar
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.files.limits import require_few_layers
from gsbm.files.options import ReadError, Reading
from gsbm.files.times import (
    COUNTS,
    NO_DATE,
    agreed,
    dates_in,
    lack_years,
    may_have_zones,
    note_missing_zones,
    note_the_year,
    odd_one,
    times_as_numbers,
)

_RECENT = pd.Timestamp("1980")  # a count that ends earlier began with the study, not in 1970
_LATEST_SECOND = 9e9  # since 1970; pandas' times end in 2262
_ROUNDING = 1e-9  # of a window, so that 0.3 falls into the fourth window of 0.1


def cut_windows(
    labels: Sequence[str], window: Any, time_format: str | None, notes: list[str]
) -> tuple[list[str], NDArray[Any]]:
    """The windows' names, and each label's window.

    Each is named by its start. The first starts at the earliest time. None is empty.
    """
    text, width = pd.Series(labels, dtype=object), _width(window)
    has_unit = isinstance(width, pd.Timedelta)
    zoned = has_unit and may_have_zones(text, time_format)
    if readings := dates_in(text, time_format, local=zoned):  # a day ends at local midnight
        if not has_unit:
            raise ReadError(
                "The times are dates, so window needs a unit. Set window to 7D, 12h or the like."
            )
        dates = agreed(text, readings)
        if time_format is None and not re.match(r"\d{4}-", labels[0]):
            notes.append(f"Read {labels[0]!r} as {_name_dates(dates[:1])[0]} (time_format).")
        note_the_year(dates, notes)
        if zoned and width % pd.Timedelta("1D"):  # clocks that are put back would join two hours
            local, dates = dates, agreed(text, dates_in(text, time_format))
            note_missing_zones(text, notes)
            if (local != dates).any():
                notes.append("The windows are named in UTC, since the times have a zone (window).")
        return _cut_dates(dates, width)
    numbers = times_as_numbers(text)
    if numbers is None:
        raise ReadError(
            f"The time {odd_one(text)!r} is unclear. Correct it, or set time_format to a pattern "
            "such as %d/%m/%Y. If its row is no data, leave it out with drop_rows."
        )
    if not has_unit:
        return _cut_numbers(numbers, width)
    if time_format == "number":
        raise ReadError("The times are plain numbers, so window must be one too, with no unit.")
    unit, origin = COUNTS[time_format or _count_of(numbers, width, notes)]
    step = pd.Timedelta(1, unit)
    seconds = numbers * step.total_seconds()
    if abs(seconds).max() < _LATEST_SECOND:
        dates = pd.Timestamp(origin) + pd.to_timedelta(numbers, unit).round("us")
        if dates.max() >= _RECENT or time_format == "spreadsheet":
            return _cut_dates(dates, width)
    return _cut_numbers(numbers, width / step)


def _width(window: Any) -> Any:
    if re.fullmatch(r"[\d\s]*(M[SE]?|[QY][SE]?|months?|years?)", str(window)):
        raise ReadError(
            f"A window has one length, and {window!r} has not. Give days such as 30D, or make a "
            "column of months for layer. For milliseconds write ms."
        )
    width: Any = pd.to_numeric(pd.Series([window], dtype=str), errors="coerce")[0]
    if np.isnan(width):
        with warnings.catch_warnings(action="ignore"):  # about the spelling of units
            width = pd.to_timedelta(str(window), errors="coerce")
    if pd.isna(width) or not 0 < getattr(width, "value", width) < np.inf:
        raise ReadError(
            f"window must be a positive number, or a stretch such as 7D or 12h, not {window!r}."
        )
    return width


def _count_of(numbers: NDArray[Any], width: pd.Timedelta, notes: list[str]) -> str:
    """Seconds, if they make recent dates or fill several windows. Days or years would not."""
    recent = numbers.min() >= _RECENT.timestamp()
    if abs(numbers).max() >= _LATEST_SECOND or not (
        recent or np.ptp(numbers) >= width.total_seconds()
    ):
        readings = [
            Reading("a spreadsheet's dates" if x == "spreadsheet" else x, time_format=x)
            for x, (unit, _) in COUNTS.items()
            if abs(numbers).max() * pd.Timedelta(1, unit).total_seconds() < _LATEST_SECOND
        ]
        raise ReadError(
            f"The times are numbers such as {numbers[0]:.15g}, and their unit is unclear. Set "
            f"window to a number in that unit{', or say what they count' if readings else ''}.",
            readings=readings,
        )
    notes.append(f"Took the times as seconds{' since 1970' if recent else ''} (time_format).")
    return "seconds"


def _cut(times: Any, first: Any, width: Any) -> tuple[list[Any], NDArray[Any]]:
    steps = np.floor(np.asarray((times - first) / width, float) + _ROUNDING)
    steps, places = np.unique(steps, return_inverse=True)
    require_few_layers(len(steps))
    return [first + int(step) * width for step in steps], places


def _cut_numbers(numbers: NDArray[Any], width: float) -> tuple[list[str], NDArray[Any]]:
    starts, places = _cut(numbers, numbers.min(), width)
    return [f"{start:.15g}" for start in starts], places


def _cut_dates(dates: Any, width: pd.Timedelta) -> tuple[list[str], NDArray[Any]]:
    first = dates.min() if width % pd.Timedelta("1D") else dates.min().normalize()
    starts, places = _cut(dates, first, width)
    return _name_dates(starts), places


def _name_dates(dates: Any) -> list[str]:
    """With no date or year that the file did not give."""
    names = [date.isoformat(" ") for date in dates]
    if all(name.startswith(NO_DATE) for name in names):
        return [name.partition(" ")[2] for name in names]
    if lack_years(pd.DatetimeIndex(dates)).all():
        return [
            f"{x.day} {calendar.month_abbr[x.month]} {x:%H:%M}".removesuffix(" 00:00")
            for x in dates
        ]
    return [name.removesuffix(" 00:00:00") for name in names]
