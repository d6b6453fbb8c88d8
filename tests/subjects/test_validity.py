"""False alarms and coverage. benchmarks/subjects.py measures them on whole networks."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsbm
from benchmarks.subjects import STUDIES, analyse, planted_row
from gsbm.subjects import testing
from gsbm.subjects.plan import Comparison
from gsbm.subjects.regression import Design, Shuffles

RUNS = 200
MOST = stats.binom.isf(1e-4, RUNS, 0.06)
ARMS = np.repeat([1.0, 0.0], [6, 24])


def alarms(draw, contrast=ARMS, nuisance=None, units=None, paired=False):
    rng, size = np.random.default_rng(0), len(contrast)
    columns = np.column_stack([np.ones(size), np.zeros(size) if nuisance is None else nuisance])
    design = Design(contrast, columns, np.arange(size) if units is None else units, paired)
    tester, count = testing.Tester(Comparison("", "", "", np.arange(size), design)), 0
    for _ in range(RUNS):
        shuffles = Shuffles(rng.random((100, size)), rng.choice([-1, 1], (100, size)))
        count += testing.judge([tester], [draw(rng)], shuffles)[0].p.min() < 0.05
        if count > MOST:  # which settles every test
            break
    return count


def unequal_spreads(rng):
    return rng.normal(size=(30, 30)) * (1 + 2 * ARMS[:, None])


def test_a_small_condition_that_varies_more():
    assert alarms(unequal_spreads) <= MOST


def test_permutations_alone_would_fail_there(monkeypatch):
    both = testing._p_values
    monkeypatch.setattr(testing, "_p_values", lambda own, largest, n: both(own, largest[[0, 0]], n))
    assert alarms(unequal_spreads) > MOST


def test_rare_ties():
    assert alarms(lambda rng: np.log(rng.poisson(0.5, (30, 30)) + 0.5)) <= MOST


def test_a_confounder():
    age = ARMS + np.linspace(0, 1, 30)[np.arange(30) * 7 % 30]

    def draw(rng):
        return rng.normal(size=(30, 10)) + 3 * age[:, None]

    assert alarms(draw, nuisance=age) <= MOST < alarms(draw)


def test_repeated_measures():
    units, times = np.arange(30) // 3, np.arange(30.0) % 3

    def draw(rng):
        own = rng.normal(0, 2, (2, 10, 10))[:, units]
        return rng.normal(size=(30, 10)) + own[0] + own[1] * times[:, None]

    assert alarms(draw, times, units=units, paired=True) <= MOST
    assert alarms(draw, 1.0 * (units < 5), units=units) <= MOST < alarms(draw, 1.0 * (units < 5))


def test_what_is_called_detectable_is_mostly_found():
    rng, arms = np.random.default_rng(0), np.repeat([0.0, 1.0], 12)
    design = Design(arms, np.ones((24, 1)), np.arange(24), False)
    tester = testing.Tester(Comparison("", "", "", np.arange(24), design))

    def run(effect):
        values = rng.normal(size=(24, 10))
        values[:, 0] += effect * arms
        shuffles = Shuffles(rng.random((200, 24)), rng.choice([-1, 1], (200, 24)))
        return testing.judge([tester], [values], shuffles)[0]

    size = np.mean([run(0).detectable for _ in range(20)])
    power = np.mean([run(size).p[0] < 0.05 for _ in range(RUNS)])
    assert power == pytest.approx(0.8, abs=4 * np.sqrt(0.8 * 0.2 / RUNS))


def test_a_wider_spread_is_no_fall_in_every_share(stacked):
    rng, groups = np.random.default_rng(0), np.arange(12) // 3
    shifts = rng.normal(size=(30, 4, 4))
    # Each subject has a mirror image, so that the two conditions have the very same mean logs.
    shifts = np.concatenate([shifts, -shifts, shifts / 9, -shifts / 9])
    network = stacked(np.round(1e3 * np.exp(shifts))[:, groups][:, :, groups])
    table = pd.DataFrame({"arm": np.repeat(["wide", "narrow"], 60)}, list(network.layers))
    found = gsbm.differences(None, network, table, "arm", groups=groups, seed=1)
    assert (found["estimate"] < 0.85).all() and not found["differs"].any()


@pytest.mark.parametrize("name", ["binary", "nodes lacking"])
def test_a_planted_difference_is_found_and_covered(name):
    rng = np.random.default_rng(0)
    runs = [planted_row(*analyse(STUDIES[name], np.log(2.5), rng, 99)) for _ in range(20)]
    assert (np.sum(runs, axis=0) >= stats.binom.ppf(1e-4, 20, 0.88)).all()
