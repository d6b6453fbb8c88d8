"""Full matrices, exposure, learnt priors, sides and layers: against exact values, and jointly."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gsbm
from gsbm import CRP, DMA, Beta, FixedK, Gamma, LogNormal, Model, Network, Normal
from gsbm.chains import wide_warmup
from gsbm.sampler import storage
from tests.harness import BATCHES, TOLERANCE, is_caught, tiny
from tests.joint import (
    assert_drifts,
    assert_invariant,
    assert_recorded_likelihood,
    offer_every_band,
)
from tests.reference import exact_cases

FEW = DMA(1, 2)
REFERENCE_ERROR = 0.005  # the most by which the reference values are off
RNG = np.random.default_rng(1)
KNOWN = {
    "covariates": {"x": (lambda x: x + x.T)(RNG.normal(size=(8, 8)))},
    "attributes": {"office": list("aabbabcc"), "age": RNG.normal(40, 9, 8)},
}


def like(values, directed=False, self_loops=False):
    """A network whose shape, covariates and scale the simulated ones copy."""
    return Network.from_matrix(
        tiny(values, directed, self_loops, 8).to_sparse(), directed, self_loops, **KNOWN
    )


def own_geometric(x, p):
    return math.log(p) + x * math.log1p(-p)


def own_logistic(x, level):
    return -(x - level) - 2 * math.log1p(math.exp(-(x - level)))


BINARY, COUNTS, SPARSE = [0, 0, 0, 1, 0, 1], [0, 0, 1, 2, 0, 4], [0, 0.4, 0, 0.6, 0, 0.7]
REAL, POSITIVE, UNIT = (
    [-11, -4, 2, 6, 13, 19.5],
    [0.3, 0.5, 0.9, 1.2, 1.9, 2.6],
    [0.1, 0.2, 0.3, 0.5, 0.6, 0.7],
)
HURDLE = gsbm.Family(
    own_geometric, "counts", {"p": Beta(3, 2)}, lambda rng, p: rng.geometric(p) - 1
)
SHIFTED = gsbm.Family(
    own_logistic,
    "real",
    {"level": Normal(0, 2)},
    lambda rng, level: rng.logistic(level),
    location="level",
)
SIDES = Network.from_incidence(
    [[0, 1, 3, 0], [0, 1, 1, 1], [2, 0, 0, 1], [0, 0, 0, 5]],
    covariates={"x": RNG.normal(size=(4, 4))},
)
LAYERS = Network.from_layers({"a": like(BINARY, True), "b": like(COUNTS, self_loops=True)})
ROLES, COMMUNITIES = Model.roles, Model.communities

CASES = {
    "bernoulli roles": (ROLES("bernoulli"), like(BINARY)),
    "bernoulli communities": (COMMUNITIES("bernoulli"), like(BINARY)),
    "bernoulli, any prior": (
        Model("bernoulli", CRP(), priors={"p": Beta(2, 3)}, activity=LogNormal(0, 0.7)),
        like(BINARY, False, True),
    ),
    "binomial": (ROLES("binomial", FixedK(3)), like(COUNTS, True)),
    "poisson": (
        COMMUNITIES("poisson", covariates=["same:office", "sender:age"]),
        like(COUNTS, True, True),
    ),
    "poisson affiliation": (
        Model("poisson", FEW, affiliation=True, activity=Gamma(2, 2)),
        like(COUNTS, False, True),
    ),
    "geometric": (COMMUNITIES("geometric", covariates={"x": Normal(0, 0.3)}), like(COUNTS)),
    "negbin communities": (COMMUNITIES("negbin"), like(COUNTS, True)),
    "negbin roles": (ROLES("negbin"), like(COUNTS, True, True)),
    "negbin, fixed priors": (
        Model("negbin", FEW, activity=Gamma(2, 2), covariates={"difference:age": Normal(0, 0.05)}),
        like(COUNTS),
    ),
    "normal": (ROLES("normal", covariates=["x"]), like(REAL, True, True)),
    "normal with zeros": (Model("normal", FEW, full_matrix=True, learnt_priors=True), like(SPARSE)),
    "student_t": (COMMUNITIES("student_t"), like(REAL, False, True)),
    "exponential": (
        Model("exponential", FEW, activity=Gamma(3, 3), affiliation=True),
        like(POSITIVE),
    ),
    "gamma": (ROLES("gamma"), like(POSITIVE)),
    "lognormal": (COMMUNITIES("lognormal"), like(POSITIVE, True)),
    "weibull": (Model("weibull", FEW, covariates={"x": Normal(0, 0.3)}), like(POSITIVE)),
    "beta": (
        Model("beta", FEW, activity=Gamma(8, 8), priors={"a": Gamma(9, 3), "b": Gamma(9, 3)}),
        like(UNIT),
    ),
    "inflated lognormal": (ROLES("lognormal", zero_inflated=True), like(SPARSE, True, True)),
    "inflated normal, any prior": (
        Model("normal", FEW, zero_inflated=True, priors={"p_zero": Beta(3, 2)}, activity=True),
        like(SPARSE),
    ),
    "inflated poisson": (
        Model("poisson", FEW, zero_inflated=True, activity=Gamma(2, 2), full_matrix=True),
        like(COUNTS, False, True),
    ),
    "ratings": (ROLES("categorical"), like([0, 1, 0, 2, 0, 5], True)),
    "counts in another unit": (COMMUNITIES("poisson", unit=2), like(np.multiply(COUNTS, 2))),
    "own counts": (COMMUNITIES(HURDLE), like(COUNTS, True)),
    "own location": (ROLES(SHIFTED), like(REAL)),
    "two sides": (ROLES("negbin", covariates=["x"]), SIDES),
    "layers": (ROLES({"a": "bernoulli", "b": "poisson"}, covariates=["same:office"]), LAYERS),
}


@pytest.mark.parametrize("case", CASES)
def test_the_joint_law_is_kept_unless_a_ratio_is_wrong(case, wrong_ratio):
    model, network = CASES[case]
    assert_invariant(model, like=network, gaps=case not in ("bernoulli communities", "geometric"))
    wrong_ratio("rescale" if model.activity else "coefficient" if model.covariates else "prior", 50)
    assert_drifts(model, like=network)


def test_nodes_that_are_absent_from_a_layer():
    assert_invariant(COMMUNITIES({"a": "bernoulli", "b": "poisson"}), like=LAYERS, absent=(6, 7))


@pytest.mark.parametrize(
    ("case", "move"),
    [
        ("bernoulli, any prior", "activity"),
        ("lognormal", "activity"),
        ("poisson", "coefficient"),
        ("bernoulli roles", "rescale"),
        ("bernoulli roles", "block_scale"),
        ("bernoulli communities", "prior"),
        ("bernoulli communities", "split"),
        ("bernoulli communities", "jump"),
        ("student_t", "jump"),
        ("binomial", "plain_walk"),
        ("bernoulli communities", "gibbs"),
        ("geometric", "carry"),
        ("two sides", "carry"),
        ("bernoulli communities", "background"),
        ("poisson", "background"),
    ],
)
def test_each_new_move_is_caught_when_its_ratio_is_wrong(case, move, wrong_ratio):
    undone_by_others = move in ("rescale", "plain_walk", "jump")
    wrong_ratio(move, 50 if undone_by_others else 5)
    assert_drifts(CASES[case][0], like=CASES[case][1])


@pytest.mark.parametrize("case", ["negbin communities", "student_t"])
def test_the_joint_law_is_kept_where_bands_do_most_of_the_moving(case):
    assert_invariant(CASES[case][0], like=CASES[case][1], jumps=15, replicates=300)


@pytest.mark.parametrize("case", ["negbin communities", "poisson", "lognormal", "own counts"])
def test_the_sweep_for_many_blocks_keeps_the_joint_law(case, monkeypatch):
    monkeypatch.setattr(storage, "_MANY_BLOCKS", 1)
    assert_invariant(CASES[case][0], like=CASES[case][1], gaps=case == "poisson")


def test_a_wrong_conditional_of_activity_is_caught():
    model = Model("bernoulli", FEW, activity=Gamma(2, 2))
    assert_drifts(model, simulated=replace(model, activity=Gamma(3, 3)))


@pytest.mark.parametrize("case", CASES)
def test_the_recorded_likelihood_is_that_of_the_draw(case):
    model, network = CASES[case]
    assert_recorded_likelihood(model, network)


def reference_case(case):
    weights, settings = np.array(case["weights"], float), {"full_matrix": case["full_matrix"]}
    if case.get("bipartite"):
        network = Network.from_incidence(weights)
    elif weights.ndim == 3:
        network = Network.from_layers(
            {f"{k}": Network.from_matrix(x) for k, x in enumerate(weights)}
        )
    else:
        given = {"x": np.array(case["covariate"])} if "covariate" in case else {}
        network = Network.from_matrix(
            weights, case.get("directed"), False, covariates=given, effort=case.get("effort")
        )
        settings["covariates"] = dict.fromkeys(given, Normal(0, 1))
    if (eta := case.get("changing")) is not None:
        settings["changing"] = Beta(*eta) if isinstance(eta, list) else eta
    activity = "activity" in case and Gamma(*case["activity"])
    return network, Model(
        case["family"], DMA(case["gamma"], case["delta"]), activity=activity, **settings
    )


def reference_errors(case, draws=20_000, allowed=REFERENCE_ERROR):
    network, model = reference_case(case)
    fit = gsbm.sample(network, model, draws, 500, 2, 1, threads=1)
    z, counts = fit["blocks"]["z"].to_numpy(), fit["posterior"]["n_occupied"].to_numpy()
    z = z.reshape(*counts.shape, -1)
    pairs = [(counts == k, p) for k, p in enumerate(case["p_n_occupied_from_1"], 1)]
    pairs += [(z[..., i] == z[..., j], p) for (i, j), p in np.ndenumerate(case["coclustering"])]
    if "coefficient_mean" in case:
        pairs.append((fit["posterior"]["coefficients"].to_numpy(), case["coefficient_mean"]))
    errors = []
    for series, truth in pairs:
        means = series.reshape(BATCHES, -1).mean(axis=1)
        excess = abs(means.mean() - truth) - allowed
        errors.append(excess / (means.std(ddof=1) / np.sqrt(BATCHES) + 1e-12))
    return max(errors)


@pytest.mark.parametrize("index", range(8))
def test_draws_match_the_reference_unless_a_ratio_is_wrong(index, wrong_ratio):
    case = exact_cases("exact_wider")[index]
    assert reference_errors(case) < TOLERANCE
    wrong_ratio("split", 2)
    assert is_caught(partial(reference_errors, case), 20_000)


def test_jumps_of_bands_match_the_reference(wrong_ratio, monkeypatch):
    cases = exact_cases("exact_wider")
    case = next(x for x in cases if "activity" in x and not x["full_matrix"])
    monkeypatch.setattr(wide_warmup, "end", lambda engine, warmup: offer_every_band(engine, 20))
    assert reference_errors(case) < TOLERANCE
    wrong_ratio("jump", 1)
    assert is_caught(partial(reference_errors, case), 20_000)


def test_the_sweep_for_many_blocks_matches_the_reference(wrong_ratio, monkeypatch):
    """A Poisson count hides no ties, so the error is in the weights of the far blocks alone."""
    monkeypatch.setattr(storage, "_MANY_BLOCKS", 1)
    cases = [x for x in exact_cases("exact_wider") if not (x["full_matrix"] or x.get("bipartite"))]
    assert max(map(reference_errors, cases)) < TOLERANCE
    wrong_ratio("gibbs", 1)
    counts = next(case for case in cases if case["family"] == "poisson")
    assert is_caught(partial(reference_errors, counts), 20_000)
