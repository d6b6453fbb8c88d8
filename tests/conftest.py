import gc
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gsbm
from gsbm.sampler import engine
from gsbm.sampler.state import MOVES
from tests import seeds, sketches  # noqa: F401 (they act as they load)
from tests.nested import draw, nested_rates

pytest.register_assert_rewrite("tests.commands", "tests.harness", "tests.joint")

ROOT = Path(__file__).parents[1]


def pytest_collection_finish():
    """The libraries and the tests are many objects, that each collection would pass over."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def shared():
    """Finds a file in the folder of data and reference values that may lie beside the checkout."""
    folder = Path(os.environ.get("GSBM_SHARED", ROOT.parent / "shared"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"{name} is not distributed with gsbm; GSBM_SHARED names its folder")
        return folder / name

    return find


@pytest.fixture
def wrong_ratio(monkeypatch):
    """Adds an error to the log acceptance ratio of a move, in every chain made from then on.

    The move "gibbs" stands for the draws of hidden ties, and of a block among many.
    "carry" and "background" stand for the other terms that `Chain` has an error for.
    """
    make = engine.new_chain

    def spoil(move, error):
        def new_chain(*arguments):
            chain = make(*arguments)
            if move not in MOVES:
                setattr(chain, f"{move}_error", error)
            elif MOVES.index(move) < len(chain.log_ratio_error):  # a search's own chains lack some
                chain.log_ratio_error[MOVES.index(move)] = error
            return chain

        monkeypatch.setattr(engine, "new_chain", new_chain)

    return spoil


@pytest.fixture(scope="session")
def network():
    return gsbm.simulate(gsbm.Model("poisson"), [12, 10, 8], {"rate": [0.3, 3, 5, 8]}, seed=1)


@pytest.fixture(scope="session")
def fit(network):
    return gsbm.sample(network, gsbm.Model("poisson"), draws=1000, warmup=200, seed=1)


@pytest.fixture(scope="session")
def nested_graph():
    """Three planted levels, with the nodes in an order that is not ours."""
    rng = np.random.default_rng(1)
    graph = nx.empty_graph(rng.permutation(128).tolist())
    graph.add_edges_from(np.argwhere(draw(nested_rates(), rng)).tolist())
    return graph


@pytest.fixture(scope="session")
def nested(nested_graph):
    return gsbm.find(nested_graph, seed=1)


@pytest.fixture
def project(network, tmp_path):
    """A folder that holds `edges.csv`."""
    rows = zip(network.sources, network.targets, network.weights, strict=True)
    text = "from,to,weight\n" + "".join(f"{a},{b},{weight:g}\n" for a, b, weight in rows)
    (tmp_path / "edges.csv").write_text(text)
    return tmp_path
