"""What a run decided by itself, from a fit's record `automatic`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_STRUCTURES = {
    "default": "The search was for {structure}.",
    "asked": "The search was for {structure}, as asked.",
    "two sides": "The search was for {structure}, since the network has two sides.",
    "no roles": "The search was for {structure}. One for roles found no groups either.",
    "no communities": "A search for communities found no groups, so this one was for {structure}.",
}
_STOPS = {
    "agreed": "The run ended when the chains agreed.",
    "repeated": "The run ended when two independent sets of chains gave the same answer.",
    "budget": "The run ended when it had used its budget of work.",
    "stalled": "The run ended when more draws had stopped helping.",
}


def describe_search(record: Mapping[str, Any]) -> str:
    found = record.get("found")
    return _STRUCTURES[found["reason"]].format(**found) if found else ""


def describe_stop(record: Mapping[str, Any]) -> str:
    text = _STOPS.get(record.get("stopped", ""), "")
    if "low_set" in record:
        text += " One of its two sets of chains ended far lower than the other."
    return f"{text} {describe_left_out(record)}".strip()


def describe_left_out(record: Mapping[str, Any]) -> str:
    if not (count := record.get("left_out")):
        return ""
    text = f"The run left out {count} of its {record['started']} chains, as far too low."
    if 2 * count > record["started"]:
        text += " Where most searches fail, a higher mode may have been missed."
    return text
