"""The bands that a search hands to the sampler."""

from collections import Counter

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


@pytest.mark.parametrize("full_matrix", [False, True])
def test_a_pair_that_fits_two_blocks_jumps_between_them_if_there_is_a_background(full_matrix):
    """Its members are too close to move one at a time, and tie alike to both blocks."""
    z = np.repeat([0, 1, 2], [14, 14, 2])
    weights = np.array([[4, 0, 2], [0, 4, 2], [2, 2, 9]])[np.ix_(z, z)] * (1 - np.eye(30))
    model = gsbm.Model("poisson", gsbm.FixedK(2), activity=True, full_matrix=full_matrix)
    fit = gsbm.sample(gsbm.Network.from_matrix(weights), model, 300, 500, 4, seed=1)
    acceptance = fit["sample_stats"]["acceptance"]
    assert (acceptance.reindex(move=["jump"]) > 0).any() != full_matrix
