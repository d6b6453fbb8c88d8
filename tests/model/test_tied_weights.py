"""Three planted groups come back, whatever few values their weights take."""

import numpy as np
import pytest

import gsbm
from gsbm.model.suggest import describe_choice, suggest

GROUPS = np.repeat(range(3), 12)
RATINGS, INFLATED = "categorical(1, 2, 3, 4, 5)", " with zero inflation"
CASES = {  # the weights inside, those between, and the family
    "constant": ([0.5] * 4 + [0], [0] * 9 + [0.5], "bernoulli in units of 0.5"),
    "two values": ([1] * 14 + [0.5], [0.5] * 14 + [1], "categorical(0.5, 1)"),
    "ratings": ([3, 4, 5, 5], [1, 1, 2, 2, 3], RATINGS),
    "sparse ratings": ([0, 4, 5, 5], [0, 0, 0, 0, 1, 2, 3], RATINGS + INFLATED),
    "signs": ([1, 1, 1, 0], [-1, 0, 0], "categorical(-1, 1)" + INFLATED),
    "thousands": (np.r_[1:12] * 1000, [0, 0, 0, 1000, 1000, 2000], "negbin in units of 1000"),
    "odd unit": (np.r_[1:12] * 0.37, [0, 0, 0, 0.37, 0.37, 0.74], "negbin in units of 0.37"),
    "pile at a bound": (np.linspace(0.6, 1.4, 999).clip(0, 1), np.linspace(0.01, 0.7, 999), "cat"),
}


def network_of(inside, between):
    rng, shape = np.random.default_rng(1), (len(GROUPS),) * 2
    same = GROUPS[:, None] == GROUPS
    upper = np.triu(np.where(same, rng.choice(inside, shape), rng.choice(between, shape)), 1)
    return gsbm.Network.from_matrix(upper + upper.T)


@pytest.mark.parametrize("case", CASES)
def test_the_default_family_finds_the_groups_and_says_why(case):
    network = network_of(*CASES[case][:2])
    (model, *_), reason = suggest(network)
    assert describe_choice(model).startswith(CASES[case][2])
    assert reason
    found = gsbm.partition(gsbm.sample(network, model, 200, 200, 2, 1))
    assert gsbm.agreement(found, GROUPS)["adjusted_rand_index"] == 1


def test_a_unit_changes_no_draw_and_predictions_keep_it():
    counts, scaled = (network_of(np.r_[1:12] * unit, [0, unit]) for unit in (1, 0.37))
    fits = [gsbm.sample(x, suggest(x).models[0], 50, 50, 1, 1) for x in (counts, scaled)]
    assert (fits[0]["blocks"]["z"] == fits[1]["blocks"]["z"]).all()
    means = [
        gsbm.predict(*x, [(0, 1)])["mean"][0] for x in zip(fits, (counts, scaled), strict=True)
    ]
    assert means[1] == pytest.approx(0.37 * means[0])


def test_a_continuous_family_on_tied_weights_warns():
    with pytest.warns(UserWarning, match=r"only 2 values.*Use categorical\(0.5, 1\)"):
        gsbm.sample(network_of(*CASES["two values"][:2]), gsbm.Model("lognormal"), 5, 5, 1, 1)
