"""Small networks under every combination of settings, in search of a chain that runs away.

Each network has strong effects, among them a covariate that nearly decides the ties at one time.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import gsbm

_NODES = 24
_LARGEST_LOG = 30  # of a coefficient's effect or an activity, which no network here calls for
_FAMILIES = {
    "bernoulli": lambda rng, rate: (rng.poisson(rate) > 0) * 1.0,
    "poisson": lambda rng, rate: rng.poisson(rate) * 1.0,
    "negbin": lambda rng, rate: rng.poisson(rate * rng.gamma(0.5, 8, rate.shape)) * 1.0,
    "binomial": lambda rng, rate: rng.binomial(2, -np.expm1(-rate)) * 1.0,
    "lognormal": lambda rng, rate: (rng.poisson(rate) > 0) * rng.lognormal(np.log(rate)),
    "normal": lambda rng, rate: rng.normal(np.log(rate)),
}


class Case(NamedTuple):
    family: str
    structure: str
    covariates: str
    layers: str
    effort: str


CASES = [
    Case(*settings)
    for settings in itertools.product(
        _FAMILIES,
        ("communities", "roles"),
        ("", "same:team", "same:team difference:age distance"),
        ("one", "shared", "changing"),
        ("", "node", "pair"),
    )
]


def faults(case: Case, seed: int) -> Iterator[str]:
    """What is wrong with a short fit. A value that is not finite raises an error by itself."""
    network = network_for(case, np.random.default_rng(seed))
    model = getattr(gsbm.Model, case.structure)(
        case.family,
        covariates=case.covariates.split(),
        changing=case.layers == "changing",
        zero_inflated=case.family == "lognormal",
        weight_activity=case.family == "lognormal" and seed % 2 == 0,
    )
    with warnings.catch_warnings(action="ignore", category=gsbm.ConvergenceWarning):
        fit = gsbm.sample(network, model, 20, 20, 2, seed, threads=1, progress=False)
    if (
        case.family not in ("lognormal", "normal")
        and fit["sample_stats"]["log_likelihood"].max() > 0
    ):
        yield "a probability above 1"
    if case.covariates and abs(fit["posterior"]["coefficients"]).max() > _LARGEST_LOG:
        yield "a coefficient that ran away"
    if np.log(fit["blocks"]["activity"].median("node")).pipe(abs).max() > _LARGEST_LOG:
        yield "activities that ran away"


def network_for(case: Case, rng: np.random.Generator) -> gsbm.Network:
    directed, team = bool(rng.integers(2)), np.arange(_NODES) % 2

    def as_pairs(matrix: Any) -> Any:
        return matrix if directed else np.triu(matrix) + np.triu(matrix, 1).T

    known: dict[str, Any] = {
        "attributes": {"team": team.astype(str), "age": rng.normal(size=_NODES)},
        "covariates": {"distance": as_pairs(rng.exponential(size=(_NODES, _NODES)))},
    }
    if case.effort == "node":
        known["effort"] = rng.integers(2, 6, _NODES)
    elif case.effort == "pair":
        known["effort"] = as_pairs(rng.integers(2, 30, (_NODES, _NODES)))
    layers = []
    for time in range(1 if case.layers == "one" else 3):
        groups = rng.integers(2, size=_NODES) if time else team
        low, high = rng.choice([0.002, 0.05, 0.3]), rng.choice([0.3, 1, 5])
        levels = rng.lognormal(0, rng.choice([0, 1]), _NODES)
        rate = np.where(groups[:, None] == groups, high, low) * np.outer(levels, levels)
        layers.append(as_pairs(_FAMILIES[case.family](rng, rate)))
    if case.layers == "one":
        return gsbm.Network.from_matrix(layers[0], directed, False, **known)
    named = {str(n): gsbm.Network.from_matrix(x, directed, False) for n, x in enumerate(layers, 1)}
    return gsbm.Network.from_layers(named, **known)
