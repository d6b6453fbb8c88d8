"""What a run decided by itself."""

from __future__ import annotations

from gsbm.chains.choices import Choices

_STRUCTURES = {
    "default": "The search was for {structure}.",
    "asked": "The search was for {structure}, as asked.",
    "two sides": "The search was for {structure}, since the network has two sides.",
    "no roles": "The search was for {structure}. One for roles found no groups either.",
    "no communities": "A search for communities found no groups, so this one was for {structure}.",
    "small roles": "The search was for {structure}. One for roles did not divide the bulk of the "
    "nodes either.",
    "small communities": "A search for communities left nearly all the nodes in one block, so this "
    "one was for {structure}.",
}
_STOPS = {
    "agreed": "The run ended when the chains agreed.",
    "repeated": "The run ended when its groups repeated.",
    "budget": "The run ended when it had used its budget of work.",
    "stalled": "The run ended when more draws had stopped helping.",
}


def describe_search(choices: Choices) -> str:
    found = choices.found
    return _STRUCTURES[found.reason].format(structure=found.structure) if found else ""


def describe_stop(choices: Choices) -> str:
    text = _STOPS[choices.stopped] if choices.stopped else ""
    return f"{text} {describe_left_out(choices)}".strip()


def describe_left_out(choices: Choices) -> str:
    if not choices.left_out:
        return ""
    text = (
        f"The run left out {choices.left_out} of its {choices.started} chains, as stuck in "
        "far less probable modes."
    )
    if 2 * choices.left_out > choices.started:
        text += " Where most searches fail, a higher mode may have been missed."
    return text
