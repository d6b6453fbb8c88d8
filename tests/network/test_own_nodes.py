import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import gsbm
from gsbm.files.own_nodes import own_nodes

PATH = np.array([[0, 1, 0], [1, 0, 2], [0, 2, 0]])
EDGES = pd.DataFrame({"weight": [2, 7], "source": [7, 10], "target": [2, 7]})
TWO_SIDES = {"bipartite": True}
CASES = {
    "numbers": (nx.Graph([(10, 2), (2, 7)]), {}, [10, 2, 7]),
    "tuples": (nx.Graph([((1, "b"), (0, "a"))]), {}, [(1, "b"), (0, "a")]),
    "igraph names": (igraph.Graph.TupleList([("c", "a"), ("a", "b")]), {}, ["c", "a", "b"]),
    "igraph indices": (igraph.Graph([(2, 0), (0, 1)]), {}, [0, 1, 2]),
    "frame": (pd.DataFrame(PATH, [5, 3, 4], [5, 3, 4])[[3, 4, 5]], {}, [5, 3, 4]),
    "edges": (EDGES, {}, [7, 2, 10]),
    "array": (PATH, {}, [0, 1, 2]),
    "sparse sides": (sparse.csr_array(PATH[:2]), TWO_SIDES, [0, 1, 2, 3, 4]),
    "layers": ({"x": nx.Graph([(3, 1)]), "y": nx.Graph([(2, 1)])}, {}, [3, 1, 2]),
    "isolated": (EDGES, {"nodes": [2, 7, 10, 1]}, [7, 2, 10, "1"]),
    "a shared name": (
        pd.DataFrame(PATH[:2], ["b", "a"], ["a", "y", "x"]),
        TWO_SIDES,
        ["b", "a (row)", "a (column)", "y", "x"],
    ),
    "a shared end": (EDGES, TWO_SIDES, ["7 (row)", "7 (column)", 2, 10]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_callers_own_nodes_come_back_in_their_order(case):
    source, settings, expected = CASES[case]
    network = gsbm.read_network(source, **settings)
    nodes, positions = own_nodes(source, network)
    assert nodes == expected
    assert list(map(type, nodes)) == list(map(type, expected))
    assert [network.nodes[position] for position in positions] == list(map(str, expected))


def test_a_file_gives_its_names_and_an_arrow_table_its_values(tmp_path):
    EDGES.to_csv(path := tmp_path / "edges.csv", index=False)
    network = gsbm.read_network(path)
    assert own_nodes(path, network).nodes == ["2", "7", "10"]
    assert own_nodes(pa.table(EDGES), network).nodes == [7, 2, 10]
