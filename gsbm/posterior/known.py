"""How well the reported blocks match groups that were known beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gsbm.posterior.agreement import agreement, encode


def agreement_by_side(nodes: pd.DataFrame, groups: Sequence[Any]) -> pd.DataFrame:
    """The split into sides is given, so earns nothing.

    A side whose known labels are all the same is left out, unless that is so of both.
    """
    known = nodes.assign(known=encode(groups)[0]).query("known >= 0")
    if "side" not in nodes:
        return pd.DataFrame([_score(known)])
    sides = dict(list(known.groupby("side", sort=False)))
    divided = {side: own for side, own in sides.items() if np.ptp(own["known"].to_numpy())}
    return pd.DataFrame([{"side": side, **_score(own)} for side, own in (divided or sides).items()])


def _score(nodes: pd.DataFrame) -> dict[str, float]:
    return agreement(nodes["block"].tolist(), nodes["known"].tolist())
