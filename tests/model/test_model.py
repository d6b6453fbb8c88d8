import numpy as np
import pytest

import gsbm
from gsbm.model.from_config import model_from
from gsbm.network.network import describe
from gsbm.network.pairs import count_among
from tests.harness import TOLERANCE


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [False, True])
def test_simulation_has_the_right_means(directed, loops):
    rates, flags = [0.004, 0.5, 3], {"directed": directed, "self_loops": loops}
    network = gsbm.simulate(gsbm.Model("poisson"), [400, 300], {"rate": rates}, **flags, seed=1)
    first, second = network.sources >= 400, network.targets >= 400
    totals = np.bincount(np.where(first == second, first + 1, 0), network.weights)
    pairs = [400 * 300 * (1 + directed), *(count_among(n, directed, loops) for n in (400, 300))]
    expected = np.multiply(rates, pairs)
    assert (abs(totals - expected) < TOLERANCE * np.sqrt(expected)).all()
    assert bool(describe(network)["self_loops"]) == loops


def test_a_model_from_plain_data():
    entry = {
        "family": "negbin",
        "partition_prior": {"DMA": {"delta": 6}},
        "priors": {"r": 2},
        "between_priors": {"p": {"Beta": [1, 9]}},
    }
    model = model_from(entry)
    assert (model.partition_prior, model.priors) == (gsbm.DMA(1, 6), {"r": 2})
    assert model.between_priors == {"p": gsbm.Beta(1, 9)}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"family": "poison"}, "one of bernoulli"),
        ({"family": "absent.py:own"}, "no file absent.py"),
        ({"priors": {"lambda": 1}}, "one of rate"),
        ({"priors": {"rate": {"Gamma": {"shape": 1, "scale": 2}}}}, "takes shape, rate"),
        ({"priors": {"rate": {"Gamma": [0, 1]}}}, "shape must be a finite number above 0"),
        ({"priors": {"rate": {"Normal": [0, 1]}}}, "rate must be above 0"),
        ({"partition_prior": {"FixedK": [0]}}, "at least 1"),
        ({"partition_prior": {"PriorOnK": {"pmf": {0: 1}}}}, "from 1 to"),
    ],
)
def test_a_bad_model_is_refused(entry, message, network):
    with pytest.raises(gsbm.GsbmError, match=message):
        gsbm.sample(network, model_from({"family": "poisson"} | entry))
