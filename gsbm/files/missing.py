"""Which cells of text stand for a missing value. NA can also be Namibia, and Nan a person."""

from __future__ import annotations

import re
from collections.abc import Sequence

_SPREADSHEET_ERRORS = "#N/A #DIV/0! #NAME? #NULL! #NUM! #REF! #VALUE!"
MARKS = frozenset(f"NA N/A n/a NaN nan NaT <NA> NULL null {_SPREADSHEET_ERRORS}".split())
_NEVER_NAMES = {"<NA>", *_SPREADSHEET_ERRORS.split()}
_FEWEST_NUMBERS = 3  # for a column to be one of numbers, among which no mark is a name


def missing_categories(values: set[str]) -> set[str]:
    """Among the values of a group or an attribute."""
    others = values - MARKS - {""}
    are_codes = len(others) > 1 and all(re.fullmatch("[A-Z]{2}", x) for x in others)
    return (values & MARKS) - {"NA"} if are_codes else values & MARKS


def may_hide_a_code(values: set[str]) -> bool:
    """Whether NA is taken as missing, though it stands among codes such as EMEA and APAC."""
    others = values - MARKS - {"", "TRUE", "FALSE"}
    are_codes = bool(others) and all(re.fullmatch("[A-Z]{2,}", x) for x in others)
    return are_codes and "NA" in missing_categories(values)


def missing_names(values: set[str]) -> set[str]:
    """Among the names of nodes, where a doubt goes to the name."""
    others = values - MARKS - {""}
    are_numbers = all(re.fullmatch(r"(0|[1-9][0-9]*)(\.0)?", x) for x in others)
    return values & (MARKS if are_numbers and len(others) >= _FEWEST_NUMBERS else _NEVER_NAMES)


def missing_layers(values: set[str]) -> set[str]:
    """Among times no mark is a name."""
    are_times = all(re.search("[0-9]", x) for x in values - MARKS - {""})
    return values & MARKS if are_times else missing_names(values)


def blank_missing(values: Sequence[str]) -> list[str]:
    marks = missing_categories(set(values)) if not MARKS.isdisjoint(values) else set()
    return ["" if value in marks else value for value in values]
