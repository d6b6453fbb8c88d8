"""Random networks, written in each format by other libraries, and read back."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

import gsbm

AWKWARD = ["001", "1", "1e5", "NA", "C#", "#tag", "Zoë", "a b", "x,y", "x;y", 'q"r', "=1+1", "李"]
NAMES = st.sampled_from(AWKWARD) | st.text("abcé_019", min_size=2, max_size=5)
WEIGHTS = st.integers(1, 5000).map(float) | st.floats(-1e6, 1e6).filter(lambda x: abs(x) > 1e-9)


@st.composite
def graphs(draw):
    names = draw(st.lists(NAMES, min_size=4, max_size=9, unique=True))
    graph = nx.DiGraph() if draw(st.booleans()) else nx.Graph()
    extra = draw(st.lists(st.tuples(*[st.sampled_from(names)] * 2), max_size=12))
    for source, target in draw(st.permutations([*nx.utils.pairwise(names, True), *extra])):
        graph.add_edge(source, target, weight=draw(WEIGHTS))
    return graph


def zipped(graph, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("edges.csv", edges(graph).to_csv(index=False))


def excel(frame, path, **options):
    with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        frame.to_excel(book, **options)
        for row in book.book.active.iter_rows():
            for cell in row:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type


def packed(module):
    return lambda g, path: path.write_bytes(module.compress(edges(g).to_csv(index=False).encode()))


def pajek(graph, path):
    number = {name: index for index, name in enumerate(graph, 1)}
    lines = [f"*Vertices {len(graph)}"]
    lines += [f'{number[name]} "{name}"' for name in graph]
    lines += ["*Arcs" if graph.is_directed() else "*Edges"]
    lines += [f"{number[a]} {number[b]} {w!r}" for a, b, w in graph.edges(data="weight")]
    path.write_text("\r\n".join(lines))


def numbered(write):
    def to_file(graph, path):
        with path.open("wb") as file:
            write(file, nx.to_scipy_sparse_array(graph))

    return to_file


edges, matrix = nx.to_pandas_edgelist, nx.to_pandas_adjacency
NAMED = {
    "csv": lambda g, path: edges(g).to_csv(path, index=False),
    "csv with an index": lambda g, path: edges(g).to_csv(path),
    "utf-16 tsv": lambda g, path: edges(g).to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "european": lambda g, path: edges(g).to_csv(path, sep=";", decimal=",", index=False),
    "spaces": lambda g, path: edges(g).to_csv(path, sep=" ", index=False, lineterminator="\r"),
    "gzip": packed(gzip),
    "bzip2": packed(bz2),
    "xz": packed(lzma),
    "zip": zipped,
    "parquet": lambda g, path: edges(g).to_parquet(path),
    "workbook": lambda g, path: excel(edges(g), path, index=False),
    "matrix csv": lambda g, path: matrix(g).to_csv(path),
    "matrix workbook": lambda g, path: excel(matrix(g), path),
    "matrix parquet": lambda g, path: matrix(g).to_parquet(path),
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "pajek": pajek,
}
NUMBERED = {
    "matrix market": numbered(io.mmwrite),
    "dense matrix market": numbered(lambda file, x: io.mmwrite(file, x.toarray())),
    "npy": numbered(lambda file, x: np.save(file, x.toarray())),
    "sparse npz": numbered(sparse.save_npz),
    "bare matrix": numbered(lambda file, x: np.savetxt(file, x.toarray())),
}
OBJECTS = {
    "networkx": lambda graph: graph,
    "igraph": lambda graph: igraph.Graph.TupleList(
        graph.edges(data="weight"), graph.is_directed(), weights=True
    ),
    "edge frame": edges,
    "matrix frame": matrix,
}


@pytest.mark.parametrize("form", [*NAMED, *NUMBERED, *OBJECTS])
@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(graph=graphs())
def test_what_is_written_is_read(form, graph):
    options = {"directed": graph.is_directed(), "decimal": "," if form == "european" else None}
    if "matrix market" in form:
        del options["directed"]
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "network")
        if form in OBJECTS:
            data = OBJECTS[form](graph)
        else:
            (NAMED | NUMBERED)[form](graph, data)
        network = gsbm.read_network(data, **options)
    order = list(graph) if form in NUMBERED else network.nodes
    assert sorted(order) == sorted(graph)
    assert network.to_sparse().toarray() == pytest.approx(
        nx.to_numpy_array(graph, order), rel=1e-14
    )


def test_a_stored_network_comes_back_whole(tmp_path):
    weights = [[2, 1.5, np.nan], [0, 0, 3], [0, 0, 0]]
    network = gsbm.Network.from_matrix(
        weights, nodes=["001", "é", "NA"], groups="aab", impossible=[("NA", "é")]
    )
    gsbm.write_network(network, tmp_path / "stored")
    again = gsbm.read_network(tmp_path / "stored")
    assert (again.checksum, again.groups) == (network.checksum, ("a", "a", "b"))
    assert again.impossible.tolist() == network.impossible.tolist()
