"""What checkpoints cost, and whether memory grows with the length of a run."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import gsbm
from benchmarks.measure import in_new_process, timed, warm_up
from benchmarks.networks import planted
from gsbm.chains.chain import ChainRun, Draws
from gsbm.chains.checkpoint import Checkpoint
from gsbm.chains.collect import write_fit
from gsbm.chains.run import Run
from gsbm.chains.settings import make_settings
from gsbm.model.suitability import bind_to
from gsbm.sampler.storage import make_plan


class _TimedChain(ChainRun):
    seconds = 0.0

    def pieces(self) -> Iterator[Draws]:
        began = time.perf_counter()
        for piece in super().pieces():
            self.seconds += time.perf_counter() - began
            yield piece
            began = time.perf_counter()


def run() -> pd.DataFrame:
    rows = []
    for n_nodes, draws in ((100, 50_000), (100, 500_000), (10_000, 1000), (10_000, 10_000)):
        (seconds, share), megabytes = in_new_process(_chain_on_disk, n_nodes, draws)
        rows.append((n_nodes, draws, seconds, 100 * share, megabytes))
    columns = ["nodes", "draws", "seconds", "% on checkpoints", "megabytes"]
    return pd.DataFrame(rows, columns=columns)


def _chain_on_disk(n_nodes: int, draws: int) -> tuple[float, float]:
    """The share is timed within one run, since it is smaller than the noise between two."""
    network, model = planted(n_nodes, 4 if n_nodes < 1000 else 20, 1), gsbm.Model("bernoulli")
    warm_up(model)
    bound, settings = bind_to(model, network), make_settings(network, draws, None, 1, 1)
    chain = _TimedChain(make_plan(network, bound), settings, 0)
    with tempfile.TemporaryDirectory() as folder:
        stored = Run(network, bound, settings, folder)
        seconds = timed(list, Checkpoint(Path(folder), 0, stored.identity()).run(chain))[1]
        write_fit(stored, Path(folder, "posterior.nc"))
    return seconds, 1 - chain.seconds / seconds
