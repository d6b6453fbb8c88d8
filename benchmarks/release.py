"""This code against an earlier commit, in turns on one machine."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import pandas as pd

import gsbm
from benchmarks.finding import folders
from benchmarks.measure import shared, timed
from benchmarks.networks import planted, study

RELEASE = os.environ.get("GSBM_RELEASE", "7621b7d")
RELEASE_OF_FIND = "0401471"
_COMMAND = [sys.executable, "-c", "from gsbm.cli.main import main; main()"]
_CASES = {
    "author_bernoulli": 20_000,
    "author_negbin": 8000,
    "enron_poisson": 4000,
    "enron_negbin": 3000,
    "stack_overflow": 2000,
}
_SCRIPT = """
import json, sys, time, gsbm
times = {}
for name, (path, family, inflated, draws) in json.loads(sys.argv[1]).items():
    network, model = gsbm.read_network(path), gsbm.Model(family, zero_inflated=inflated)
    gsbm.sample(network, model, 1, 0, 1, init="prior")
    for moves in ("default", "paper"):
        began = time.process_time()
        gsbm.sample(network, model, draws, 200, 1, int(sys.argv[2]), moves=moves)
        times[f"{name}, {moves} moves"] = time.process_time() - began
print(json.dumps(times))
"""


def run() -> pd.DataFrame:
    """CPU seconds of a whole chain, search included: the median of five seeds."""
    with _earlier_commit() as folder:
        fits = {name: (*study(name), draws) for name, draws in _CASES.items()}
        fits["planted"] = planted(10_000, 20, 1), gsbm.Model("bernoulli"), 500
        cases = {}
        for name, (network, model, draws) in fits.items():
            gsbm.write_network(network, path := Path(folder, f"{name}.parquet"))
            cases[name] = str(path), model.family, model.zero_inflated, draws
        rows = []
        for seed in range(5):
            for version, place in (("then", folder), ("now", ".")):
                command = [sys.executable, "-c", _SCRIPT, json.dumps(cases), str(seed)]
                times = json.loads(subprocess.check_output(command, cwd=place))
                rows += [(case, version, seconds) for case, seconds in times.items()]
    return _ratios(rows)


def command() -> pd.DataFrame:
    """CPU seconds of `gsbm fit` at its defaults on one thread: the median of three runs."""
    names = ["karate.mtx"] * 4 + ["USAir97.net"] * 3
    return _in_turns(RELEASE, "fit", [(name, shared(f"data/wild/{name}")) for name in names])


def find() -> pd.DataFrame:
    """CPU seconds of `gsbm find` on one thread."""
    files = [(folder.name, folder / "edges.csv") for folder in folders()]
    return _in_turns(RELEASE_OF_FIND, "find", files[:1] + files)


def first_run() -> pd.DataFrame:
    """Seconds of the README's `gsbm find` on every core, with nothing compiled."""
    rows = []
    with _earlier_commit(RELEASE_OF_FIND) as folder:
        nx.write_gml(nx.les_miserables_graph(), path := Path(folder, "miserables.gml"))
        for version, place in (("then", folder), ("now", ".")):
            command = [*_COMMAND, "find", str(path), "--out", str(Path(folder, version))]
            cold = os.environ | {"GSBM_CACHE": str(Path(folder, f"cache-{version}"))}
            seconds = timed(subprocess.check_output, command, cwd=place, env=cold)[1]
            rows.append((path.name, version, seconds))
    return _ratios(rows)


def _in_turns(commit: str, name: str, files: list[tuple[str, Path]]) -> pd.DataFrame:
    """The first file only fills the caches."""
    rows = []
    with _earlier_commit(commit) as folder:
        for turn, (case, path) in enumerate(files):
            for version, place in (("then", folder), ("now", ".")):
                out, before = Path(folder, f"{version}{turn}"), os.times()
                command = [*_COMMAND, name, str(path), "--out", str(out), "--threads", "1"]
                subprocess.run(command, cwd=place, capture_output=True, check=True)
                rows.append((case, version, sum(os.times()[2:4]) - sum(before[2:4])))
    return _ratios(rows[2:])


@contextmanager
def _earlier_commit(commit: str = RELEASE) -> Iterator[str]:
    if commit == RELEASE and find_spec("filelock") is None:
        raise gsbm.GsbmError("The earlier commit needs filelock. Install it with pip.")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "gsbm"], capture_output=True)
        if archive.returncode:
            raise gsbm.GsbmError(f"It needs a clone that holds the commit {commit}.")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield folder


def _ratios(rows: list[tuple[str, str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["case", "version", "seconds"])
    table = table.pivot_table("seconds", "case", "version", "median", sort=False)
    return table.assign(ratio=table["now"] / table["then"]).reset_index()
