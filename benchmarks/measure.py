"""Clocks and gauges. Peak memory is read from /proc, so it needs Linux."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

import gsbm

T = TypeVar("T")
RESULTS = Path("results/benchmarks")
_BINS = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]


def shared(name: str) -> Path:
    """Data that are not distributed with gsbm."""
    if not (path := Path(os.environ.get("GSBM_SHARED", "../shared"), name)).exists():
        raise gsbm.GsbmError(f"Set GSBM_SHARED to a folder that holds {name}.")
    return path.resolve()


def timed(function: Callable[..., T], *arguments: Any, **settings: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return function(*arguments, **settings), time.perf_counter() - began


def index_of(first: Any, second: Any) -> float:
    """The adjusted Rand index of two partitions that are in one order."""
    return gsbm.agreement(list(first), list(second))["adjusted_rand_index"]


def in_bins(pairs: pd.DataFrame, by: str) -> pd.DataFrame:
    """The mean stated `probability` of the pairs in each bin, beside their true `frequency`."""
    bins = pd.cut(pairs["probability"], _BINS, labels=_BINS[1:], include_lowest=True)
    binned = pairs.assign(up_to=bins).groupby([by, "up_to"], as_index=False, observed=True)
    return binned.agg(
        pairs=("frequency", "size"),
        probability=("probability", "mean"),
        frequency=("frequency", "mean"),
    )


def warm_up(model: gsbm.Model, network: gsbm.Network | None = None) -> None:
    """Load the libraries and the machine code."""
    gsbm.sample(network or gsbm.Network.from_matrix([[0, 1], [1, 0]]), model, 1, 0, 1, init="prior")


def seconds_per_iteration(
    network: gsbm.Network, model: gsbm.Model, draws: int, **settings: Any
) -> float:
    """The median of five runs on one thread, set-up and the storing of draws included."""
    warm_up(model, network)
    runs = sorted(
        timed(gsbm.sample, network, model, draws, 0, 1, seed, **settings)[1] for seed in range(5)
    )
    return runs[2] / draws


def in_new_process(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Its result, and the process's peak resident megabytes."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result(), pool.submit(_peak_megabytes).result()


def _peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024e-6
