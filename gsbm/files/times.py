"""Times as people write them, and their order."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.files.options import ReadError, Reading

# What a number can count, and from when. A spreadsheet's dates are days since the end of 1899.
COUNTS = {
    "seconds": ("s", "1970"),
    "milliseconds": ("ms", "1970"),
    "hours": ("h", "1970"),
    "days": ("D", "1970"),
    "spreadsheet": ("D", "1899-12-30"),
}
NO_DATE = "1900-01-01"  # what a format takes for the parts that it lacks
_LEAP_YEAR = 2260  # stands in for 1900 where there is a 29 February; no data are from it

YEAR_OR_DAY = "may hold a year or a day."  # ends the message that asks
_LAST_SHORT_YEAR = 2029  # that two digits mean to a spreadsheet; to pandas it is 2068
_SEASON_GAP = pd.Timedelta("60D")  # a shorter one among dates with no year is no break
_SIGN_AFTER_CLOCK = r"(?i)\d[t\s:]\d.*[+-]\s?\d"
_SLOT = r"(?<!\S)(\d\d?:\d\d)\s?-\s?(\d\d?:\d\d)$"
_LAST_OFFSET = "12:00"  # no zone is further behind UTC
_OUTSIDE_OFFSETS = r"([+-]\d\d?(?::?\d\d)?)|\d+"  # digits that cannot be part of a zone

_CENTURY = "(?:18|19|20)"
_PACKED = {  # dates written as digits alone
    rf"{_CENTURY}\d{{6}}": ["%Y%m%d"],
    rf"{_CENTURY}\d{{8}}": ["%Y%m%d%H"],
    rf"{_CENTURY}\d{{10}}": ["%Y%m%d%H%M"],
    rf"{_CENTURY}\d{{12}}": ["%Y%m%d%H%M%S"],
    rf"\d{{3,4}}{_CENTURY}\d\d": ["%d%m%Y", "%m%d%Y"],
    rf"\d\d?\.{_CENTURY}\d\d": ["%m.%Y"],
}
_SHORT = {  # these are as often plain numbers; the first pattern that fits them all counts
    rf"{_CENTURY}\d\d(0\d|1[0-2])": ["%Y%m"],
    rf"\d\d{_CENTURY}\d\d": ["%m%Y", "%y%m%d", "%d%m%y", "%m%d%y"],
    r"\d{6}": ["%y%m%d", "%d%m%y", "%m%d%y"],
    r"[0-27-9]\d(0\d|1[0-2])": ["%y%m"],
    r"[0-27-9]\d": ["%y"],
}
_CLOCK = (
    r"(?:(?<=\d)t)?(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:\s?[ap]\.?m\b\.?)?"
    r"(?:\s?(?:z\b|utc|gmt))?(?:\s?[+-]\d\d:?\d\d)?)"
)
_MONTH = (
    "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t?(?:[eo]m?ber)?)"
)
_WEEKDAY = r"(mon|tue|wed|thu|fri|sat|sun)(?:s|nes|rs?|ur)?(?:day)?"
_PLAIN_DAYS = "%Y %m %d|%Y %m|%m %Y|%Y %b %d|%d %b %Y|%b %d %Y|%b %Y|%Y %b|%b".split("|")
_ORDERS = {
    "day first": ("%d %m %Y", "%d %m %y", "%d %b %y", "%b %d %y", "%d %b"),
    "month first": ("%m %d %Y", "%m %d %y", "%d %b %y", "%b %d %y", "%d %b"),
    "year first": ("%y %m %d", "%y %b %d", "%y %b"),
}


def rank_times(
    labels: Sequence[str], time_format: str | None = None, notes: list[str] | None = None
) -> NDArray[Any] | None:
    """Each label's place in time, from 0. None if they are not all numbers, dates or weekdays."""
    text = pd.Series(labels, dtype=object)
    dates = dates_in(text, time_format)
    readings: dict[str, Any] = dates
    if not dates and (numbers := times_as_numbers(text)) is not None:
        readings = (time_format is None and _short_dates(text, numbers)) or {"number": numbers}
    if not readings:
        return None if (days := weekdays(text)) is None else _ranks(days)
    ranks = agreed(text, {name: _ranks(times) for name, times in readings.items()})
    if dates and notes is not None:
        note_the_year(next(iter(dates.values())), notes)
        note_missing_zones(text, notes)
    if _are_slots(text, time_format):  # two may start together
        return _ranks(ranks * len(text) + _ranks(_clocks_of_slots(text)[1]))
    return ranks


def _ranks(values: Any) -> NDArray[Any]:
    return np.unique(values, return_inverse=True)[1]


def _short_dates(text: pd.Series, numbers: NDArray[Any]) -> dict[str, Any]:
    """The readings of digits such as 991231, if the likeliest is not in the order of numbers."""
    is_padded, is_long = text.str.match(r"0\d").any(), text.str.len().max() == len("yymmdd")
    digits, found = text.str.zfill(len("yymmdd") if is_long else 0), dict[str, Any]()
    fitting = (x for pattern, x in _SHORT.items() if digits.str.fullmatch(pattern).all())
    for pattern in next(fitting, ()) if is_padded or is_long else ():
        with suppress(ReadError):  # years that fit no one century
            found |= _complete({pattern: _parse(digits, pattern)})
    if not found or (_ranks(min(found.values(), key=_span)) == _ranks(numbers)).all():
        return {}
    return found if is_padded and is_long else found | {"number": numbers}


def times_as_numbers(text: pd.Series) -> NDArray[Any] | None:
    numbers = pd.to_numeric(text, errors="coerce").to_numpy(float)
    if np.isnan(numbers).any():  # in groups of thousands, or with a decimal comma
        bare = text.str.replace(r"[,\s'’](?=\d{3}(?!\d))|\s", "", regex=True)
        if not text.str.fullmatch(r"[-−]?[\d,.\s'’]+").all():
            return None
        if not bare.str.contains(",").any():
            text = bare
        text = text.str.replace(",", ".").str.replace("−", "-")
        numbers = pd.to_numeric(text, errors="coerce").to_numpy(float)
    return numbers if np.isfinite(numbers).all() else None


def weekdays(text: pd.Series) -> NDArray[Any] | None:
    """Monday is 0."""
    days = text.str.lower().str.extract(rf"^{_WEEKDAY}\.?$")[0]
    order = "mon tue wed thu fri sat sun".split()
    return None if days.isna().any() else np.array([order.index(day) for day in days])


def dates_in(
    text: pd.Series, time_format: str | None, local: bool = False
) -> dict[str, pd.DatetimeIndex]:
    """Each reading under which every label is a date, by the time_format that asks for it."""
    if time_format in (*COUNTS, "number"):
        if times_as_numbers(text) is None:
            raise ReadError(f"Not every time is a number, as time_format says ({time_format}).")
        return {}
    if _are_slots(text, time_format):
        text = text.str.replace(_SLOT, r"\1", regex=True)
    if time_format is not None:
        if text.str.isdecimal().all():  # a column of integers has lost the zero in front of 000101
            text = text.str.zfill(text.str.len().max())
        read = _in_order if time_format in _ORDERS else _parse
        stated = read(text, time_format, local)
        if "%H" in time_format and "%p" in time_format:  # pandas would ignore p.m.
            by_twelve = read(text, time_format.replace("%H", "%I"), local)
            stated = by_twelve.where(by_twelve.notna(), stated)
        if stated.isna().any():
            odd = text[stated.isna().argmax()]
            raise ReadError(f"The time {odd!r} does not fit the time_format {time_format}.")
        return {time_format: stated}
    if times_as_numbers(text) is not None:
        return _packed_dates(text)
    if text.str.match(r"\d{4}-").all():
        if found := _complete({"ISO8601": _parse(text, "ISO8601", local)}):
            return found
    found = _complete({order: _in_order(text, order, local) for order in _ORDERS})
    if len(found) > 1 and (short := found.pop("year first", None)) is not None:
        other = next(iter(found.values()))
        if not lack_years(other).all():
            # Most dates with a short year also fit with that year first, but then lie years apart.
            if _span(short) < min(map(_span, found.values())):
                found["year first"] = short
        elif not lack_years(short).any() and not text.str.contains(":").any():
            return {"month first": other, "year first": short}  # Jan-19 is a month to a spreadsheet
    if found and _may_span_new_year(dates := next(iter(found.values()))):
        raise ReadError(
            f"Dates such as {text[dates.argmax()]!r} may run past New Year. Write their years.",
            readings=[Reading("dates in one calendar year", time_format="month first")],
        )
    return found


def _are_slots(text: pd.Series, time_format: str | None) -> bool:
    """Whether they end like 08:00-12:00, and that is no clock with the offset of a zone."""
    if time_format not in (None, *_ORDERS) or not all(map(re.compile(_SLOT).search, text)):
        return False
    starts, ends = _clocks_of_slots(text)
    run_forward = (starts < ends).all() and min(starts.nunique(), ends.nunique()) > 1
    return bool(run_forward or ends.max() > _LAST_OFFSET or text.str.match(_SLOT).all())


def _clocks_of_slots(text: pd.Series) -> list[pd.Series]:
    return [clock.str.zfill(len("hh:mm")) for _, clock in text.str.extract(_SLOT).items()]


def note_the_year(dates: pd.DatetimeIndex, notes: list[str]) -> None:
    if _may_span_new_year(dates):
        notes.append(
            "Took the dates for one calendar year. If they run past New Year, write their years."
        )


def may_have_zones(text: pd.Series, time_format: str | None) -> bool:
    """It spares the others a slower reading."""
    return "%z" in str(time_format).lower() or any(map(re.compile(_SIGN_AFTER_CLOCK).search, text))


def note_missing_zones(text: pd.Series, notes: list[str]) -> None:
    if text.str.contains(_SIGN_AFTER_CLOCK).any():
        bare = text[~text.str.contains(rf"{_SIGN_AFTER_CLOCK}|z$|utc|gmt")]
        if len(bare):
            notes.append(f"Took {bare.iloc[0]!r} for UTC, since it has no zone and others have.")


def lack_years(dates: pd.DatetimeIndex) -> NDArray[Any]:
    return dates.year.isin([pd.Timestamp(NO_DATE).year, _LEAP_YEAR])


def _span(dates: pd.DatetimeIndex) -> pd.Timedelta:
    return dates.max() - dates.min()


def _may_span_new_year(dates: pd.DatetimeIndex) -> bool:
    """They have no year, and one gap among them is far longer than the rest, New Year's too."""
    if not lack_years(dates).all() or _span(dates) < _SEASON_GAP:
        return False
    *others, longest = sorted(np.diff(dates.unique().sort_values()))
    return bool(longest > max(_SEASON_GAP, 3 * max([*others, pd.Timedelta("365D") - _span(dates)])))


def _in_one_century(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Years of two digits, such as 66 and 72, in the century that keeps them together."""
    late = dates.year > _LAST_SHORT_YEAR
    if not late.any() or late[dates.notna()].all():
        return dates
    earlier = dates.where(~late, dates - pd.DateOffset(years=100))
    closer, wider = sorted([dates, earlier], key=_span)
    if 2 * _span(closer) > _span(wider):
        raise ReadError("Years of two digits leave their century unclear. Write them in full.")
    return closer


def _packed_dates(text: pd.Series) -> dict[str, pd.DatetimeIndex]:
    digits = text.str.replace(r"\.0+$", "", regex=True)
    for pattern, formats in _PACKED.items():
        if digits.str.fullmatch(pattern).all():
            padded = digits if "." in formats[0] else digits.str.zfill(len("ddmmyyyy"))
            if found := _complete({x: _parse(padded, x) for x in formats}):
                return found
    return {}


def _complete(readings: dict[str, pd.DatetimeIndex]) -> dict[str, pd.DatetimeIndex]:
    return {name: dates for name, dates in readings.items() if not dates.isna().any()}


def _parse(text: Any, pattern: str, local: bool = False) -> pd.DatetimeIndex:
    """In universal time, or as the `local` clock showed it. NaT is for what does not fit."""
    labels = pd.Series(np.asarray(text, object), dtype=object)

    def read(own: pd.Series) -> pd.Series:
        dates = pd.to_datetime(own, format=pattern, errors="coerce", utc=not local)
        return dates.dt.tz_localize(None)

    try:
        with warnings.catch_warnings(action="ignore"):
            parts = _by_zone(labels) if local else [labels]
            dates = pd.DatetimeIndex(pd.concat(map(read, parts)).sort_index())
    except (ValueError, re.error):
        raise ReadError(f"The time_format {pattern} is no pattern like %d/%m/%Y.") from None
    dates = dates.where(~labels.isin(["now", "today"]))
    if dates.hasnans and "%d" in pattern and "%y" not in pattern.lower():
        leap = _parse(labels + f" {_LEAP_YEAR}", f"{pattern} %Y", local)
        if leap.notna().sum() > dates.notna().sum():
            return leap
    return _in_one_century(dates) if "%y" in pattern else dates


def _by_zone(labels: pd.Series) -> list[pd.Series]:
    """pandas keeps the local time of one zone at once. A needless split does no harm."""
    zones = labels.str.replace(_OUTSIDE_OFFSETS, r"\1", regex=True)
    return [own for _, own in labels.groupby(zones)]


def _in_order(text: pd.Series, order: str, local: bool = False) -> pd.DatetimeIndex:
    """The day and the clock are read apart, since each has few values."""
    text = text.str.lower()
    clocks = text.str.extract(_CLOCK)[0]
    codes, days = pd.factorize(text.str.replace(_CLOCK, " ", regex=True))
    days = pd.Series(days, dtype=object)
    for pattern, plain in (
        (rf"\b{_WEEKDAY}\b(?=.*\w)|(?<=\d)(st|nd|rd|th)\b|\b(of|at)\b", " "),
        (rf"{_MONTH}(?![a-z])", r" \1 "),
        (r"[\s,./\-年月日]+", " "),
        (r"^([a-z]{3}) (\d\d?)$", r"\2 \1"),
    ):
        days = days.str.replace(pattern, plain, regex=True).str.strip()
    dates = _parse(days.mask(days == "", NO_DATE), "%Y-%m-%d")
    for pattern in (*_PLAIN_DAYS, *_ORDERS[order]):
        dates = dates.where(dates.notna(), _parse(days, pattern))
    dates = dates[codes].where(clocks.notna().to_numpy() | (days != "").to_numpy()[codes])
    clocks = clocks.fillna("0:00").str.upper().str.replace(r"UTC|GMT|(?<=[APM])\.", "", regex=True)
    codes, clocks = pd.factorize(clocks)
    since_midnight = _parse(f"{NO_DATE} " + clocks, "mixed", local) - pd.Timestamp(NO_DATE)
    return dates + since_midnight[codes]


def agreed(text: pd.Series, readings: dict[str, Any]) -> Any:
    first, *others = readings.values()
    for other in others:
        if (first != other).any():
            label, doubt = text[(first != other).argmax()], "can be read in two ways."
            words = {name: name for name in readings}
            if len(re.findall(r"\d+|[^\W\d]+", label)) == 2:
                doubt, words = YEAR_OR_DAY, {"month first": "a day", "year first": "a year"}
            offers = [Reading(x, time_format=name) for name, x in words.items()]
            raise ReadError(f"A date such as {label!r} {doubt}", readings=offers)
    return first


def odd_one(text: pd.Series) -> str:
    """The first that fails, under the reading that fits the most."""
    failures = [_in_order(text, order).isna() for order in _ORDERS]
    failures.append(pd.to_numeric(text, errors="coerce").isna().to_numpy())
    return text[min(failures, key=np.sum).argmax()]
