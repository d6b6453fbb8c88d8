"""What a run decided by itself. A fit keeps it as JSON, in its attribute `automatic`."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

if TYPE_CHECKING:
    import xarray as xr

_AfterBoth = Literal["no roles", "no communities", "small roles", "small communities"]
Reason = Literal["default", "asked", "two sides", _AfterBoth]
Stop = Literal["agreed", "budget", "stalled", "repeated"]  # the last, in fits of older releases


class Found(NamedTuple):
    """What `find` searched for, and why."""

    structure: str
    reason: Reason

    @property
    def tried_both(self) -> bool:
        """Communities, and then roles."""
        return self.reason in get_args(_AfterBoth)


@dataclass(frozen=True)
class Choices:
    found: Found | None = None
    ranking: list[dict[str, Any]] | None = None  # of the candidates, if the model was chosen
    family_by_rule: bool = False  # in a model that was named
    stopped: Stop | None = None  # why a run of automatic length ended
    left_out: int = 0  # chains that were far too low
    started: int = 0  # the count of all chains, if any were left out

    def as_json(self) -> str:
        stated = {name: value for name, value in vars(self).items() if value}
        if self.found:
            stated["found"] = self.found._asdict()
        return json.dumps(stated)


def choices_of(fit: xr.DataTree) -> Choices:
    stored = json.loads(fit.attrs.get("automatic", "{}"))
    if "found" in stored:
        stored["found"] = Found(**stored["found"])
    return Choices(**{name: stored[name] for name in stored.keys() & vars(Choices())})
