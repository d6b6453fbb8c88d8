"""The data behind the page's controls. It stays within a few megabytes for any network."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.figures.matrices import Panel
from gsbm.network.network import Network
from gsbm.posterior.draws import outline_of, presence_of, some_draws
from gsbm.posterior.profiles import degrees_of, typical_first

_MOST_NODES = 150_000  # beyond which only the most typical can be looked up
_MOST_LABELS = 500_000  # likewise, over all times
_MOST_DRAWS, _BYTES_OF_DRAWS, _BYTES_OF_NAMES = 400, 1.6e6, 3e6
_MOST_CELLS = 200_000  # that are not zero, in the matrices of all layers together


def explorer_data(
    fit: xr.DataTree,
    network: Network,
    nodes: pd.DataFrame,
    tree: pd.DataFrame | None,
    panels: Mapping[str, list[Panel]],
) -> dict[str, Any]:
    """Nodes are listed the most typical first. A few draws give their companions.

    What is given for each node is given for each time, one after another. An absent node has the
    block 0 in the draws, whose blocks count from 1.
    """
    times, size = outline_of(fit).times, network.n_nodes
    by_time = {x: nodes[x].to_numpy().reshape(-1, size) for x in ("block", "probability")}
    present = presence_of(fit).reshape(-1, size)
    usual = pd.DataFrame({"probability": by_time["probability"].mean(axis=0)})
    order = typical_first(usual, degrees_of(network))[
        : min(_MOST_NODES, _MOST_LABELS // len(present))
    ]
    place = np.full(size, -1)
    place[order] = np.arange(len(order))
    width = 2 if int(fit["posterior"]["n_occupied"].max()) > 255 else 1  # bytes of a label
    most = max(1, int(min(_MOST_DRAWS, _BYTES_OF_DRAWS / width / len(order) / len(present))))
    draws = some_draws(fit, "z", most)[:most].reshape(-1, *present.shape)[..., order]
    room = _MOST_CELLS // max(1, len(panels["weights"]))
    return {
        "names": _shortened(nodes["node"].to_numpy()[order].tolist()),
        "times": times,
        "everyone": len(order) == size,
        "blocks": _packed(by_time["block"][:, order], "u2"),
        "sizes": np.bincount(nodes["block"], present.ravel()).astype(int).tolist(),
        "percent": _packed((100 * by_time["probability"][:, order]).round(), "u1"),
        "draws": _packed((draws.astype(np.int16) + 1) * present[:, order], f"u{width}"),
        "joins": [] if tree is None else tree[["first", "second"]].to_numpy().tolist(),
        "panels": {name: [_panel(x, place, room) for x in own] for name, own in panels.items()},
    }


def _shortened(names: list[str]) -> list[str]:
    """JSON takes six bytes for a letter outside ASCII, or for a mark of HTML."""
    longest = 200
    while longest > 4:
        text = "".join(name[:longest] for name in names)
        wide = len(text) - len(text.encode("ascii", "ignore")) + sum(map(text.count, "<>&'"))
        if len(text) + 5 * wide <= _BYTES_OF_NAMES:
            break
        longest = longest * 2 // 3
    return [name if len(name) <= longest else name[:longest] + "…" for name in names]


def _panel(panel: Panel, place: NDArray[Any], room: int) -> dict[str, Any]:
    """Each row and column is known by its first node. If room is short, the largest cells stay."""
    flat, box = panel.cells.ravel(), panel.axes.get_position()
    listed = np.flatnonzero(flat != 0)
    kept = np.sort(listed[np.argsort(-abs(flat[listed]), kind="stable")[:room]])
    ends = zip((panel.down, panel.across), panel.cells.shape, strict=True)
    firsts = [order[-(-np.arange(count) * len(order) // count)] for order, count in ends]
    return {
        "label": panel.label,
        "layer": panel.layer,
        "box": [box.x0, 1 - box.y1, box.width, box.height],
        "rows": place[firsts[0]].tolist(),
        "columns": place[firsts[1]].tolist(),
        "binned": panel.cells.shape != (len(panel.down), len(panel.across)),
        "whole": len(kept) == len(listed),
        "steps": _packed(np.diff(kept, prepend=0), "u2" if _has_short_steps(kept) else "u4"),
        "values": _packed(flat[kept], "f4"),
    }


def _has_short_steps(places: NDArray[Any]) -> bool:
    return np.diff(places, prepend=0).max(initial=0) < 2**16


def _packed(values: NDArray[Any], kind: str) -> list[str]:
    return [kind, base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()]
