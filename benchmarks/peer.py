"""Calls graph-tool, which is optional and lives in the system's Python."""

from __future__ import annotations

import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import gsbm

PYTHON = os.environ.get("GRAPH_TOOL_PYTHON", "/usr/bin/python3")
# In some versions, a part of graph-tool can be imported only after the whole.
_RUN = "import graph_tool.all, runpy, sys; runpy.run_path(sys.argv.pop(1), run_name='__main__')"


@cache
def is_installed() -> bool:
    probe = [PYTHON, "-c", "import graph_tool"]
    found = Path(PYTHON).exists() and subprocess.run(probe, capture_output=True).returncode == 0
    if not found:
        print("graph-tool is left out. Install python3-graph-tool, or set GRAPH_TOOL_PYTHON.\n")
    return found


def run(script: Path, *arguments: object) -> str:
    """What a script prints, on one thread."""
    command = [PYTHON, "-W", "ignore", "-c", _RUN, *map(str, (script, *arguments))]
    return subprocess.check_output(command, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"})


def fit(network: gsbm.Network, seed: int, nested: bool = False) -> dict[str, Any]:
    """The `blocks`, `seconds` and peak `megabytes` of its planted partition model.

    Two sides get the finest level of its `nested` model, as does any network that asks.
    """
    with tempfile.TemporaryDirectory() as folder:
        path, script = Path(folder, "exchange.npz"), Path(__file__).with_name("peer_script.py")
        edges = np.c_[network.sources, network.targets][~np.isnan(network.weights)]
        np.savez(
            path, n_nodes=network.n_nodes, n_rows=network.n_rows or 0, edges=edges, nested=nested
        )
        run(script, path, seed)
        with np.load(path) as result:
            return {name: values[()] for name, values in result.items()}
