"""Effort and weight activity, from simulation to the report."""

import numpy as np
import pytest
from scipy import stats

import gsbm
from gsbm import GsbmError, Model, Network
from gsbm.checks.gravity import weight_activity_helps
from gsbm.checks.misfit import judge_fit
from gsbm.fitting.find import plan_find
from gsbm.model.auto import candidates
from gsbm.model.suggest import suggest
from tests.harness import is_calibrated

RNG = np.random.default_rng(1)
HOURS = (lambda x: np.triu(x) + np.triu(x, 1).T)(np.round(10 ** RNG.uniform(0, 2, (40, 40))))
PLACES = RNG.normal(size=(60, 2))
KM = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)
INFLATED = Model.communities("lognormal", zero_inflated=True)
GRAVITY = Model.communities("lognormal", zero_inflated=True, weight_activity=True)
SHORT = {"draws": 150, "warmup": 100, "chains": 2, "seed": 1}


def flows(sizes):
    """Two groups, whose weights fall with the square of the distance."""
    same = np.equal.outer(*[np.arange(60) < 30] * 2)
    logs = (
        np.add.outer(*sizes) + 1.5 * same - 2 * np.log(KM + np.eye(60)) + RNG.normal(size=(60, 60))
    )
    weights = np.exp(logs) * (RNG.random((60, 60)) < 0.6)
    return Network.from_matrix(weights, True, False, groups=same[0], covariates={"km": KM})


@pytest.mark.parametrize("effort", [HOURS, HOURS[0]])
@pytest.mark.parametrize(
    ("family", "theta", "mean", "variance"),
    [
        ("poisson", {"rate": 0.002}, lambda e: 0.002 * e, lambda e: 0.002 * e),
        ("binomial", {"p": 0.002}, lambda e: 0.002 * e, lambda e: 0.002 * 0.998 * e),
        ("negbin", {"r": 0.002, "p": 0.5}, lambda e: 0.002 * e, lambda e: 0.004 * e),
        ("bernoulli", {"p": 0.002}, lambda e: 1 - 0.998**e, lambda e: 0.998**e - 0.998 ** (2 * e)),
    ],
)
def test_simulated_weights_follow_the_effort(family, theta, mean, variance, effort):
    theta, pairs = {name: [x, x] for name, x in theta.items()}, np.triu_indices(40, 1)
    drawn = (gsbm.simulate(Model(family), [40], theta, effort=effort, seed=x) for x in range(20))
    totals = sum(network.to_sparse().toarray()[pairs] for network in drawn)
    by_pair = (effort if effort.ndim == 2 else np.outer(effort, effort))[pairs]
    for own in (by_pair < np.median(by_pair), by_pair >= np.median(by_pair)):
        error = totals[own].sum() - 20 * mean(by_pair[own]).sum()
        assert abs(error) < 5 * np.sqrt(20 * variance(by_pair[own]).sum())


def test_trials_from_simulation_to_the_report(tmp_path):
    trials = HOURS.copy()
    trials[0, 1] = trials[1, 0] = 0
    theta = {"p": [0.2, 0.6, 0.6]}
    whole = gsbm.simulate(Model("binomial"), [20, 20], theta, effort=trials, seed=1)
    weights = whole.to_sparse().toarray()
    weights[0, 30] = weights[30, 0] = np.nan
    network = Network.from_matrix(weights, effort=trials)
    assert suggest(network).models[0].family == "binomial"
    gsbm.sample(network, Model("binomial"), **SHORT).to_netcdf(tmp_path / "fit.nc")
    fit = gsbm.open_fit(tmp_path / "fit.nc")
    assert gsbm.agreement(gsbm.partition(fit), whole.groups)["adjusted_rand_index"] == 1

    predicted = gsbm.predict(fit, network)
    assert predicted["effort"].tolist() == [1, trials[0, 30]]
    assert (predicted["mean"] / predicted["effort"]).tolist() == pytest.approx([0.6, 0.2], abs=0.03)
    check = gsbm.predictive_check(fit, network).table
    deviations = (check["q95"] - check["q05"]) / 3.29
    assert (abs(check["observed"] - check["median"]) <= 5 * deviations).all()
    table = gsbm.compare(
        network, [Model("poisson"), Model("binomial")], folds=2, draws=30, warmup=30
    )
    assert table["model"][0] == "binomial"
    with pytest.raises(GsbmError, match="not the network that was fitted"):
        gsbm.predict(fit, Network.from_matrix(weights, effort=2 * trials))


def test_learnt_priors_do_not_care_about_the_unit_of_effort():
    theta = {"rate": [0.01, 0.1, 0.1]}
    weights = gsbm.simulate(Model("poisson"), [20, 20], theta, effort=HOURS, seed=1).to_sparse()
    for unit in (1e-6, 1e6):
        network = Network.from_matrix(weights, effort=HOURS * unit)
        fit = gsbm.sample(network, Model.communities("poisson"), **SHORT)
        assert np.bincount(gsbm.partition(fit))[-2:].tolist() == [20, 20]
        assert gsbm.predict(fit, network, [(0, 1)])["mean"][0] == pytest.approx(
            HOURS[0, 1] / 10, 0.4
        )


def test_flows_from_the_fit_to_the_report(tmp_path):
    sizes = RNG.normal(0, 1.5, (2, 60))
    network = flows(sizes)
    model = Model.communities(
        "lognormal", zero_inflated=True, weight_activity=True, covariates=["log:km"]
    )
    gsbm.sample(network, model, 50, 100, 2, 1, checkpoint=tmp_path / "chains")
    fit = gsbm.sample(network, model, **SHORT, checkpoint=tmp_path / "chains")
    unbroken = gsbm.sample(network, model, **SHORT)
    assert (fit["blocks"]["activity"] == unbroken["blocks"]["activity"]).all()

    summary = gsbm.summary(fit)
    assert gsbm.agreement(gsbm.partition(fit), network.groups)["adjusted_rand_index"] == 1
    for column, truth in zip(("weight_sending", "weight_receiving"), sizes, strict=True):
        assert stats.linregress(truth, np.log(summary.nodes[column])).slope == pytest.approx(1, 0.1)
    coefficients = summary.coefficients.set_index("acts_on")
    assert coefficients["median"].to_dict() == pytest.approx({"ties": 0, "weights": -2}, abs=0.15)
    assert (
        "Doubling km multiplies the typical weight of a tie by 0.2"
        in coefficients["effect"]["weights"]
    )
    assert "Doubling km multiplies the rate of ties" in coefficients["effect"]["ties"]
    assert judge_fit(gsbm.predictive_check(fit, network)).status != "poor"


def test_weight_activity_is_wanted_only_where_nodes_differ():
    assert weight_activity_helps(flows(RNG.normal(0, 1, (2, 60))), INFLATED)
    assert not weight_activity_helps(flows(RNG.normal(0, 1, (2, 60))), Model("normal"))
    for _ in range(20):
        noise = RNG.lognormal(size=(30, 30)) * (RNG.random((30, 30)) < 0.3)
        assert not weight_activity_helps(Network.from_matrix(noise), INFLATED)


def test_find_takes_it_where_it_helps():
    assert plan_find(flows(RNG.normal(0, 1, (2, 60))), 1).model.layers[0].weight_activity
    noise = Network.from_matrix(RNG.lognormal(size=(30, 30)) * (RNG.random((30, 30)) < 0.3))
    assert not plan_find(noise, 1).model.layers[0].weight_activity


def test_the_automatic_choice_tries_it_unless_told():
    network = flows(np.zeros((2, 60)))
    tried = [(x.structure, x.model.weight_activity) for x in candidates(Model.auto(), network)[0]]
    assert tried[3:] == [("communities", True), ("roles", True)]
    assert len(candidates(Model.auto(weight_activity=False), network)[0]) == 3


def test_both_are_calibrated():
    like = Network.from_matrix(flows(np.zeros((2, 60))).to_sparse(), effort=RNG.uniform(0.5, 2, 60))
    calibration = gsbm.calibrate(GRAVITY, like, replicates=20, nodes=6, thin=3)
    assert is_calibrated(calibration)
    assert "weight_activity_of_first_node" in calibration.ranks


def own_laplace(x, centre):
    return -abs(x - centre) - np.log(2)


UNPLACED = gsbm.Family(own_laplace, "real", {"centre": gsbm.Normal(0, 1)})


@pytest.mark.parametrize(
    ("family", "settings", "message"),
    [
        ("bernoulli", {}, "bernoulli has none"),
        ("lognormal", {}, "activity already acts on the weights"),
        (UNPLACED, {"zero_inflated": True}, r"Family\(\.\.\., location="),
        ("normal", {"zero_inflated": True, "priors": {"mean": 0}}, "mean, which is fixed"),
        ({"a": "bernoulli", "b": "poisson"}, {}, "has none"),
    ],
)
def test_weight_activity_with_no_meaning_is_refused(family, settings, message):
    with pytest.raises(GsbmError, match=message):
        Model(family, weight_activity=True, **settings)


@pytest.mark.parametrize(
    ("model", "effort", "message"),
    [
        (Model("binomial"), [1, 2, 4], r"\(0, 1\) has 3 successes in only 2 trials"),
        (Model("binomial"), np.full((3, 3), 4.5), r"pair \(0, 1\) has an effort of 4.5"),
        (Model("binomial", priors={"trials": 9}), [3, 3, 3], "Leave trials out"),
        (Model("categorical"), [1, 2, 3], "nothing for activity, covariates or effort"),
        (Model(UNPLACED), [1, 2, 3], "what to shift in own_laplace"),
    ],
)
def test_effort_with_no_meaning_is_refused(model, effort, message):
    network = Network.from_matrix([[0, 3, 1], [3, 0, 2], [1, 2, 0]], effort=effort)
    with pytest.raises(GsbmError, match=message):
        gsbm.sample(network, model)
