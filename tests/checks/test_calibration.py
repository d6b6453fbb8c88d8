import math

import pytest

import gsbm
from tests.harness import is_calibrated

PRIOR = gsbm.DMA(1, 3)


@pytest.mark.parametrize("family", ["bernoulli", "poisson", "negbin"])
def test_the_papers_families_are_calibrated(family):
    assert is_calibrated(gsbm.calibrate(gsbm.Model(family), replicates=100, nodes=10, thin=5))


def test_a_wrong_ratio_fails_calibration(wrong_ratio):
    wrong_ratio("add", math.log(0.5))
    calibration = gsbm.calibrate(gsbm.Model("bernoulli", PRIOR), moves="paper", replicates=200)
    assert not calibration.table.set_index("quantity")["passed"]["n_blocks"]
    assert "FAILED" in repr(calibration)
    assert not is_calibrated(calibration)


def test_a_density_that_disagrees_with_its_draws_fails_calibration():
    def by_rate(x, rate):
        return math.log(rate) - rate * x

    family = gsbm.Family(
        by_rate, "positive", {"rate": gsbm.Gamma(2, 1)}, lambda rng, rate: rng.exponential(rate)
    )
    assert not gsbm.calibrate(gsbm.Model(family, PRIOR), replicates=100, thin=2).passed
