"""The library's quickest way from a network to its groups."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from gsbm.chains.collect import to_tree
from gsbm.files.options import listed
from gsbm.files.own_nodes import own_nodes
from gsbm.files.read import read_seeing_sides
from gsbm.fitting.find import complete_find, plan_find
from gsbm.network.network import Network
from gsbm.posterior.summary import Summary, summarise, warn_if_in_doubt


@dataclass(frozen=True, repr=False, eq=False)
class Groups(Summary):
    """What `find` returns: a `Summary`, with these besides.

    Attributes:
        labels: each of your own nodes' block, in your order.
        fit, network: for `write_report`, `coclustering`, `predict` and the rest.
    """

    labels: pd.Series = field(kw_only=True)
    fit: xr.DataTree = field(kw_only=True)
    network: Network = field(kw_only=True)

    @property
    def sets(self) -> list[set[Any]]:
        """The members of block 1, of block 2 and so on, as networkx gives communities."""
        sets: list[set[Any]] = [set() for _ in range(self.labels.max())]
        for node, block in self.labels.items():
            sets[block - 1].add(node)
        return sets


def find(
    data: Any,
    /,
    *,
    roles: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Groups:
    """Find the groups in a network, and say which claims about them would repeat.

    It chooses the model and the length of the run. Print the result for the answer.
    It is a `Summary` that also has `labels`, a Series of blocks by your own nodes; `sets`, a list
    of each block's members; and the `fit` and the `network`.

    Args:
        data: a `Network`, or whatever `read_network` takes.
        roles: look for nodes that tie to others alike, and not for communities.
        seed: decides the result, whatever the number of threads. The fit records it.
        threads: how many chains run at once. The default is the number of cores available.
        progress: show a progress bar. The default is to show it on a terminal.
        settings: of `read_network`. The model uses every covariate that they name.
    """
    network, named = read_seeing_sides(data, **settings), settings.get("covariates")
    covariates = listed(named) if isinstance(named, str | list | tuple) else ()
    run = complete_find(plan_find(network, seed, None, roles, covariates), threads, progress)
    fit = to_tree(run)
    summary = summarise(fit, network.groups)
    warn_if_in_doubt(summary)
    nodes, positions = own_nodes(data, network)
    index = pd.Index(nodes, name="node", tupleize_cols=False)
    labels = pd.Series(summary.nodes["block"].to_numpy()[positions], index, name="block")
    return Groups(**vars(summary), labels=labels, fit=fit, network=network)
