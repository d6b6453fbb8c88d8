"""Effort, as a network takes and holds it."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gsbm
from gsbm import GsbmError, Network
from gsbm.model.design import build_design
from gsbm.network.network import describe

NODES = list("abc")
WEIGHTS = np.array([[0, 2, 0], [2, 0, 0], [0, 0, 0]])
HOURS = np.array([[0, 4, 0], [4, 0, 1.5], [0, 1.5, 0]])


def watched(effort, weights=WEIGHTS, **settings):
    return Network.from_matrix(weights, nodes=NODES, effort=effort, **settings)


@pytest.mark.parametrize(
    "effort",
    [
        HOURS,
        HOURS.tolist(),
        HOURS + 9 * np.eye(3),
        sparse.csr_array(HOURS),
        np.where(np.tri(3), np.nan, HOURS),
        pd.DataFrame(HOURS, NODES, NODES).iloc[::-1, [1, 2, 0]],
        [("b", "a", 4), ("b", "c", 1.5)],
        {("a", "b"): 4, ("c", "b"): 1.5},
        pd.DataFrame({"hours": [4, 1.5], "source": ["a", "b"], "target": ["b", "c"]}),
    ],
)
def test_a_pair_without_effort_is_missing(effort):
    network = watched(effort)
    assert (network.effort == HOURS).all()
    assert np.argwhere(np.isnan(network.to_sparse().toarray())).tolist() == [[0, 2], [2, 0]]
    assert network.checksum == watched(HOURS).checksum != watched(2 * HOURS).checksum


@pytest.mark.parametrize(
    "effort",
    [
        [2, 3, 0],
        np.array([2, 3, np.nan]),
        {"b": 3, "a": 2},
        pd.Series([0, 3, 2], list("cba")),
        pd.DataFrame({"node": list("cba"), "hours": [0, 3, 2]}),
    ],
)
def test_a_node_without_effort_has_no_pairs(effort):
    network = watched(effort)
    assert (network.effort.tolist(), network.absent) == ([2, 3, 0], (2,))
    assert describe(network)["effort"] == "by node"


def test_a_pair_that_cannot_exist_stays_so():
    for effort in (HOURS, [2, 3, 1]):
        assert watched(effort, impossible=[("a", "c")]).impossible.sum() == 1


@pytest.mark.parametrize(
    ("effort", "expected"),
    [
        ([5, 7], [5, 7, 1, 1, 1]),
        ({"q": 7, "p": 5}, [5, 7, 1, 1, 1]),
        ([2, 3, 4], [1, 1, 2, 3, 4]),
        ([5, 7, 2, 3, 4], [5, 7, 2, 3, 4]),
    ],
)
def test_one_side_may_have_all_the_effort(effort, expected):
    network = Network.from_incidence(np.ones((2, 3)), rows=["p", "q"], effort=effort)
    assert network.effort.tolist() == expected


@pytest.mark.parametrize(
    ("effort", "message"),
    [
        (-HOURS, r"pair \(a, b\) has an effort of -4"),
        ([1, np.inf, 1], "node 'b' has an effort of inf"),
        (HOURS * (HOURS < 4), r"\(a, b\) has weight 2 but no effort"),
        ({"a": 1, "c": 1}, r"\(a, b\) has weight 2 but no effort"),
        (np.triu(HOURS), r"two orders of \(a, b\)"),
        (["1", "long", "2"], "numbers only"),
        ([1, 2], "3 labels"),
        (5, "a value for a node"),
    ],
)
def test_a_wrong_effort_is_named(effort, message):
    with pytest.raises(GsbmError, match=message):
        watched(effort)


def test_layers_keep_their_own_effort_or_share_one(tmp_path):
    few = Network.from_matrix([[0, 1], [0, 0]], nodes=["d", "b"], effort=[[0, 2], [3, 0]])
    network = Network.from_layers({"x": watched([2, 3, 1]), "y": few, "z": watched(None)})
    x, y, z = network.layers.values()
    assert (x.effort.tolist(), x.absent, y.absent, z.absent) == ([2, 3, 1, 0], (3,), (0, 2), ())
    assert (y.effort[3, 1], y.effort[1, 3], y.effort.sum(), network.effort) == (2, 3, 5, None)
    gsbm.write_network(network, tmp_path / "kept.parquet")
    assert gsbm.read_network(tmp_path / "kept.parquet").checksum == network.checksum

    both = Network.from_layers({"x": watched(None), "y": watched(None)}, effort=HOURS)
    assert {layer.checksum for layer in both.layers.values()} == {watched(HOURS).checksum}
    with pytest.raises(GsbmError, match="In the layer y: It has an effort of its own"):
        Network.from_layers({"x": watched(None), "y": watched(HOURS)}, effort=HOURS)


def test_log_before_a_covariate():
    km, size = np.array([[0, 1, 8], [1, 0, 2], [8, 2, 0]]), {"size": [1, 2, 4]}
    network = watched(None, covariates={"km": km, "less": km - 1}, attributes=size)
    design = build_design(network, ["log:km", "log:sum:size"])
    values = design.at(np.array([0, 0, 1]), np.array([1, 2, 2])) + design.centres
    assert np.exp(values) == pytest.approx(np.array([[1, 3], [8, 5], [2, 6]]))
    with pytest.raises(GsbmError, match=r"log:less needs values above 0.* \(a, b\)"):
        build_design(network, ["log:less"])
