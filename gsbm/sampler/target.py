"""A model laid out for the kernel: tables, and the address of the family's density."""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled.struct import Floats, FloatTable, Ints, Struct
from gsbm.model.density import compile_density
from gsbm.model.model import BoundModel
from gsbm.model.priors import Beta, Gamma, LogNormal, Normal, Prior, Uniform

# A parameter is theta = shift + scale * link(phi). The links are the identity, exp, exp and expit.
NORMAL, LOG_NORMAL, GAMMA, BETA = range(4)
KIND, A, B, SHIFT, SCALE, LOG_NORMALISER = range(6)


class Target(Struct):
    density: int
    discrete: bool
    zero_inflated: bool
    affiliation: bool
    n_free: int
    arguments: Floats  # the density's parameters, with the fixed ones filled in
    slots: Ints  # where each free parameter goes among them
    between_laws: FloatTable  # a row for each free parameter
    within_laws: FloatTable
    conjugate: bool
    powers: Floats  # the conjugate likelihood's two powers for a pair, then for a unit of weight
    counts_empty_blocks: bool
    max_blocks: int
    log_count_factor: Floats  # log c(K)
    log_size_factor: Floats  # log h(n)
    log_join: Floats  # log h(n + 1) - log h(n)
    log_factorial: Floats


def build_target(model: BoundModel, n_nodes: int) -> Target:
    prior = model.partition_prior
    count_factors, size_factors = prior.log_count_factors(n_nodes), prior.log_size_factors(n_nodes)
    target = Target(
        density=compile_density(model.family).address,
        discrete=model.family.discrete,
        zero_inflated=model.zero_inflated,
        affiliation=model.affiliation,
        n_free=len(model.free),
        arguments=model.complete(np.zeros(len(model.free))),
        slots=[model.arguments.index(name) for name in model.free],
        between_laws=[_law(prior) for prior in model.between.values()],
        within_laws=[_law(prior) for prior in model.within.values()],
        counts_empty_blocks=prior.counts_empty_blocks,
        max_blocks=np.flatnonzero(np.isfinite(count_factors))[-1] + 1,
        log_count_factor=np.pad(count_factors, 1, constant_values=-np.inf),
        log_size_factor=size_factors,
        log_join=np.append(np.diff(size_factors), 0),
        log_factorial=[math.lgamma(count + 1) for count in range(len(count_factors) + 2)],
    )
    if (powers := model.family._conjugate) and not model.zero_inflated:
        name = model.free[0]
        conjugate_prior = type(model.family.priors[name])
        target.conjugate = type(model.between[name]) is type(model.within[name]) is conjugate_prior
        if target.conjugate:
            at_zero, at_one = (np.array(powers(x, **model.fixed), float) for x in (0, 1))
            target.powers = np.append(at_zero, at_one - at_zero)
    return target


def _law(prior: Prior) -> tuple[float, ...]:
    root_2pi = 0.5 * math.log(2 * math.pi)
    match prior:
        case Normal(mean, sd):
            return NORMAL, 0, 1, mean, sd, root_2pi
        case LogNormal(meanlog, sdlog):
            return LOG_NORMAL, meanlog, sdlog, 0, 1, root_2pi + math.log(sdlog)
        case Gamma(shape, rate):
            return GAMMA, shape, rate, 0, 1, math.lgamma(shape) - shape * math.log(rate)
        case Beta(a, b):
            return BETA, a, b, 0, 1, math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        case Uniform(lower, upper):
            return BETA, 1, 1, lower, upper - lower, 0
    raise TypeError(prior)
