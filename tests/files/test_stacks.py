"""Stacks, lists and folders are layers, and a file's other objects can be named."""

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from scipy import sparse

import gsbm
from tests.files.samples import R, rds, saved, ties, workbook

PATH = np.array([[0, 2, 0], [2, 0, 5], [0, 5, 0]], float)
STACK, PQR = np.array([PATH, 3 * PATH]), ["p", "q", "r"]
FROM_0 = "0[0-1:2 1-2:5] 1[0-1:6 1-2:15]"
FROM_1 = "1[1-2:2 2-3:5] 2[1-2:6 2-3:15]"
NAMED = "x[p-q:2 q-r:5] y[p-q:6 q-r:15]"


def matlab(**variables):
    return saved(lambda file: scipy.io.savemat(file, variables))


def npz(**arrays):
    return saved(lambda file: np.savez(file, **arrays))


def in_r(array, **attributes):
    return R(array.ravel("F").tolist(), dim=list(array.shape), **attributes)


def cells(*values):
    return np.fromiter(values, object)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        *((np.moveaxis(STACK, 0, axis), FROM_0) for axis in range(3)),
        (list(STACK), FROM_0),
        ([sparse.csr_array(x) for x in STACK], FROM_0),
        (tuple(map(nx.from_numpy_array, STACK)), FROM_0),
        (xr.DataArray(STACK, {"time": ["x", "y"], "a": PQR, "b": PQR}), NAMED),
    ],
)
def test_a_stack_in_memory(data, expected):
    assert ties(gsbm.read_network(data)) == expected


@pytest.mark.parametrize("stack", [STACK, list(STACK)])
@pytest.mark.parametrize("kind", [list, np.array, pd.Index, pd.Series])
def test_a_list_names_the_nodes_of_a_stack_in_their_order(stack, kind):
    network = gsbm.read_network(stack, nodes=kind(["r", "p", "q"]), effort={"q": 1, "p": 2, "r": 3})
    assert (network.nodes, network.groups) == (("r", "p", "q"), None)
    assert ties(network) == "0[p-q:5 p-r:2] 1[p-q:15 p-r:6]"
    assert network.layers["1"].effort.tolist() == [3, 2, 1]


def test_too_few_names_are_refused():
    with pytest.raises(gsbm.GsbmError, match="The nodes: It has 2 names for 3 rows"):
        gsbm.read_network(STACK, nodes=["p", "q"])


@pytest.mark.parametrize(
    ("files", "layers"),
    [
        ("rat.1.csv rat.2.csv rat.10.csv", "1 2 10"),
        ("net_0.25.csv net_0.5.csv", "0.25 0.5"),
        ("lag_-1.5.csv lag_0.5.tsv", "-1.5 0.5"),
        ("2019.12.30.csv 2020.01.06.csv", "2019.12.30 2020.01.06"),
        ("s1.edges.csv s2.edges.csv.gz", "s1 s2"),
        ("mouse.left.csv.gz mouse.right.csv", "left right"),
    ],
)
def test_a_dot_in_a_files_name_need_not_end_it(files, layers, tmp_path):
    for name in files.split():
        (tmp_path / name).write_text("from,to\np,q")
    assert list(gsbm.read_network(tmp_path).layers) == layers.split()


FILES = {
    "npy": (saved(lambda file: np.save(file, STACK)), FROM_0),
    "npz beside a vector": (npz(brains=STACK, age=[30, 40]), FROM_0),
    "MATLAB": (matlab(adj=STACK.T, xyz=np.ones((3, 2))), FROM_1),
    "MATLAB's cells": (matlab(adj=cells(PATH, sparse.csc_array(3 * PATH))), FROM_1),
    "R": (rds(in_r(STACK)), FROM_1),
    "R with names": (rds(in_r(STACK.T, dimnames=(PQR, PQR, ["x", "y"]))), NAMED),
    "a list in R": (rds(tuple(map(in_r, STACK))), FROM_1),
}


@pytest.mark.parametrize("case", FILES)
def test_a_stack_in_a_file(case, read):
    assert ties(read(FILES[case][0])) == FILES[case][1]


def test_objects_with_names_of_their_own_are_layers_only_if_asked(read):
    rows = [[["from", "to", "weight"], ["p", "q", 2 * k], ["q", "r", 5 * k]] for k in (1, 3)]
    with pytest.raises(gsbm.GsbmError, match="set layer to all"):
        read(workbook(x=rows[0], y=rows[1]))
    assert ties(read(workbook(x=rows[0], y=rows[1]), layer="all")) == NAMED


def test_a_cube_is_read_by_its_symmetry_or_asked_about():
    cube = np.array([PATH, 3 * PATH, 0 * PATH])
    assert ties(gsbm.read_network(cube.T)) == ties(gsbm.read_network(cube)) == FROM_0 + " 2[]"
    cube[0, 0, 1] = 9
    with pytest.raises(gsbm.GsbmError, match="set layer to 3"):
        gsbm.read_network(cube)
    layers = gsbm.read_network(cube, layer=1).layers
    assert [x.to_sparse().toarray().tolist() for x in layers.values()] == cube.tolist()
    assert all(layer.directed for layer in layers.values())


def test_a_stack_of_two_mode_tables():
    stack = np.arange(24).reshape(2, 3, 4)
    with pytest.raises(gsbm.GsbmError, match="layer to 1, bipartite to true"):
        gsbm.read_network(stack)
    network = gsbm.read_network(stack, layer=1, bipartite=True)
    assert network.layers["1"].to_sparse()[:3, 3:].toarray().tolist() == stack[1].tolist()


def test_a_folder_is_its_files_without_those_that_describe_them(tmp_path):
    for name, matrix in zip("xy", STACK, strict=True):
        pd.DataFrame(matrix, PQR, PQR).to_csv(tmp_path / f"mouse_{name}.csv")
    (tmp_path / "subjects.csv").write_text("layer,sex\nx,f\ny,m")
    (tmp_path / "README.md").write_text("Two mice")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    (tmp_path / "regions.csv").write_text("node,group\np,1\nq,1\nr,2")
    network = gsbm.read_network(tmp_path, nodes=tmp_path / "regions.csv")
    assert (ties(network), network.groups) == (NAMED, ("1", "1", "2"))
    assert "Not read as layers: README.md, subjects.csv." in network.notes


@pytest.mark.parametrize("write", [npz, matlab])
def test_other_arrays_give_the_effort_and_the_names(write, read):
    content = write(seen=STACK, hours=STACK + 20, each=[1, 2, 4], labels=np.array(PQR))
    network = read(content, effort="hours", nodes="labels")
    assert network.nodes == tuple(PQR)
    assert [x.effort[1].tolist() for x in network.layers.values()] == [[22, 0, 25], [26, 0, 35]]
    if write is npz:
        layers = read(content, sheet="seen", effort="each").layers
        assert layers["1"].effort.tolist() == [1, 2, 4]


def test_other_sheets_give_the_effort_and_the_nodes(read):
    book = workbook(
        seen=[["from", "to", "weight", "hours"], ["p", "q", 2, 7]],
        animals=[["name", "troop"], ["p", "a"], ["q", "b"]],
        hours=[["name", "hours"], ["p", 3], ["q", 4]],
        days=[["name", "days"], ["p", 5], ["q", 6]],
    )
    network = read(book, sheet="seen", nodes="animals", effort="days")
    assert (network.groups, network.effort.tolist()) == (("a", "b"), [5, 6])
    assert read(book, sheet="seen", effort="hours").effort[0, 1] == 7  # a column comes first


def test_an_anndata_file(read):
    def write(target):
        with h5py.File(target, "w") as file:
            file["obs/_index"], file["obs/kind/categories"] = PQR, ["B", "T"]
            file["obs/kind/codes"] = [1, -1, 0]
            file["obs/kind"].attrs["encoding-type"] = "categorical"
            file["obs"].attrs.update({"_index": "_index", "column-order": ["kind"]})
            file["obsp/distances"], graph = 9 * PATH, file.create_group("obsp/connectivities")
            graph.attrs.update({"encoding-type": "csr_matrix", "shape": (3, 3)})
            for part in ("data", "indices", "indptr"):
                graph[part] = getattr(sparse.csr_array(PATH), part)

    network = read(saved(write), group="kind")
    assert (ties(network), network.groups) == ("p-q:2 q-r:5", ("T", "", "B"))
    assert ties(read(saved(write), sheet="distances")) == "p-q:18 q-r:45"
