"""Run by peer.py in graph-tool's Python, which has no gsbm: FILE SEED."""

import re
import sys
import time
from pathlib import Path

import graph_tool.all as graph_tool
import numpy as np

path, seed = sys.argv[1:]
data = dict(np.load(path))
graph_tool.seed_rng(int(seed) + 1)  # zero would seed from the clock
np.random.seed(int(seed))
graph = graph_tool.Graph(directed=False)
graph.add_vertex(int(data["n_nodes"]))
graph.add_edge_list(data["edges"])

# A first fit spends two seconds on setting up, which neither program is charged for.
small = graph_tool.Graph(directed=False)
small.add_edge_list(np.random.randint(1000, size=(12_000, 2)))
graph_tool.minimize_blockmodel_dl(small, state=graph_tool.PPBlockState)
began = time.perf_counter()
if data["n_rows"]:
    sides = graph.new_vertex_property("int", np.arange(data["n_nodes"]) >= data["n_rows"])
    settings = {"clabel": sides, "pclabel": sides}
    state = graph_tool.minimize_nested_blockmodel_dl(graph, state_args=settings).levels[0]
elif data["nested"]:
    state = graph_tool.minimize_nested_blockmodel_dl(graph).levels[0]
else:
    state = graph_tool.minimize_blockmodel_dl(graph, state=graph_tool.PPBlockState)
blocks = state.get_blocks()
seconds = time.perf_counter() - began
peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
np.savez(path, blocks=blocks.a, seconds=seconds, megabytes=peak * 1024e-6)
