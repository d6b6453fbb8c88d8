"""The bands that a search hands to the sampler."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

import gsbm
from gsbm.chains.rivals import set_bands
from gsbm.sampler.state import Patches


def bands_of(*rivals):
    bands = Patches()
    set_bands(bands, [np.array(list(labels), int) for labels in rivals])
    return Counter(tuple(x.tolist()) for x in np.split(bands.nodes, bands.starts[1:-1]) if len(x))


def test_a_band_is_what_two_rivals_keep_together_in_different_company():
    assert list(bands_of("11111222", "11133222")) == [(3, 4)]
    assert list(bands_of("11111222", "11122222")) == [(3, 4)]
    assert not bands_of("11111222", "22222111")
    assert not bands_of("11111222", "11112222")
    assert not bands_of("11111222")


def test_a_node_that_is_not_settled_is_in_no_band():
    assert list(bands_of("1111111222", "1111330222")) == [(4, 5)]


def test_a_band_that_recurs_gets_more_turns():
    turns = bands_of("1111122222", "1113322222", "1113322222", "1111122244")
    assert turns[3, 4] > turns[8, 9] > 0


@pytest.mark.filterwarnings("ignore::gsbm.ConvergenceWarning")
@pytest.mark.parametrize("full_matrix", [False, True])
def test_the_search_gives_bands_to_blocks_with_a_background(full_matrix):
    network = gsbm.read_network(nx.les_miserables_graph())
    model = gsbm.Model.communities("negbin", full_matrix=full_matrix)
    acceptance = gsbm.sample(network, model, 500, 500, 2, seed=1)["sample_stats"]["acceptance"]
    assert (acceptance.reindex(move=["jump"]) > 0).any() != full_matrix
