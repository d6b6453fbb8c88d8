"""This code against an earlier commit, in turns on one machine."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import pandas as pd

import gsbm
from benchmarks.finding import folders
from benchmarks.measure import timed

_RELEASE = "0401471"
_COMMAND = [sys.executable, "-c", "from gsbm.cli.main import main; main()"]


def find() -> pd.DataFrame:
    """CPU seconds of `gsbm find` on one thread."""
    rows, networks = [], folders()
    with _earlier_commit() as folder:
        for turn, network in enumerate([networks[0], *networks]):  # the first fills the caches
            for version, place in (("then", folder), ("now", ".")):
                out, before = Path(folder, f"{version}{turn}"), os.times()
                command = [*_COMMAND, "find", network / "edges.csv", "--out", out, "--threads", "1"]
                subprocess.run(list(map(str, command)), cwd=place, capture_output=True, check=True)
                rows.append((network.name, version, sum(os.times()[2:4]) - sum(before[2:4])))
    return _ratios(rows[2:])


def first_run() -> pd.DataFrame:
    """Seconds of the README's `gsbm find` on every core, with nothing compiled."""
    rows = []
    with _earlier_commit() as folder:
        nx.write_gml(nx.les_miserables_graph(), path := Path(folder, "miserables.gml"))
        for version, place in (("then", folder), ("now", ".")):
            command = [*_COMMAND, "find", str(path), "--out", str(Path(folder, version))]
            cold = os.environ | {"GSBM_CACHE": str(Path(folder, f"cache-{version}"))}
            seconds = timed(subprocess.check_output, command, cwd=place, env=cold)[1]
            rows.append((path.name, version, seconds))
    return _ratios(rows)


@contextmanager
def _earlier_commit() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", _RELEASE, "gsbm"], capture_output=True)
        if archive.returncode:
            raise gsbm.GsbmError(f"It needs a clone that holds the commit {_RELEASE}.")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield folder


def _ratios(rows: list[tuple[str, str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["case", "version", "seconds"])
    table = table.pivot_table("seconds", "case", "version", "median", sort=False)
    return table.assign(ratio=table["now"] / table["then"]).reset_index()
