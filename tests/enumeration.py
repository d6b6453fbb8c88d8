"""The exact posterior of a tiny network, from SciPy's densities and none of gsbm's arithmetic."""

from dataclasses import astuple

import numpy as np
from scipy import stats
from scipy.special import gammaln, logsumexp, ndtr

import gsbm

MOST_BLOCKS = 80
DENSITIES = {
    "bernoulli": lambda x, p: stats.bernoulli.logpmf(x, p),
    "binomial": lambda x, trials, p: stats.binom.logpmf(x, trials, p),
    "poisson": lambda x, rate: stats.poisson.logpmf(x, rate),
    "geometric": lambda x, p: stats.geom.logpmf(x + 1, p),
    "negbin": lambda x, r, p: stats.nbinom.logpmf(x, r, p),
    "normal": lambda x, mean, sd: stats.norm.logpdf(x, mean, sd),
    "student_t": lambda x, df, location, scale: stats.t.logpdf(x, df, location, scale),
    "exponential": lambda x, rate: stats.expon.logpdf(x, scale=1 / rate),
    "gamma": lambda x, shape, rate: stats.gamma.logpdf(x, shape, scale=1 / rate),
    "lognormal": lambda x, meanlog, sdlog: stats.lognorm.logpdf(x, sdlog, scale=np.exp(meanlog)),
    "weibull": lambda x, shape, scale: stats.weibull_min.logpdf(x, shape, scale=scale),
    "beta": lambda x, a, b: stats.beta.logpdf(x, a, b),
    "categorical(-1, 1)": lambda x, p1: np.log(p1 if x == -1 else 1 - p1),
    "categorical(1, 2, 5)": lambda x, p1, p2: np.log(
        {1: p1, 2: (1 - p1) * p2, 5: (1 - p1) * (1 - p2)}[x]
    ),
}
DISCRETE = {"bernoulli", "binomial", "poisson", "geometric", "negbin"}
LAWS = {
    "Beta": stats.beta,
    "Gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "LogNormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=np.exp(meanlog)),
    "Normal": stats.norm,
    "Uniform": lambda lower, upper: stats.uniform(lower, upper - lower),
}


def law(prior):
    return LAWS[type(prior).__name__](*astuple(prior))


def partitions(size):
    found = [[0]]
    for _ in range(size - 1):
        found = [[*z, label] for z in found for label in range(max(z) + 2)]
    return np.array(found)


def log_prior_by_k(prior, sizes):
    """log P(partition, K) for K = 0 ... MOST_BLOCKS."""
    k, occupied, total = np.arange(MOST_BLOCKS + 1), len(sizes), sum(sizes)
    if isinstance(prior, gsbm.CRP):
        seating = occupied * np.log(prior.alpha) + gammaln(sizes).sum()
        seating += gammaln(prior.alpha) - gammaln(prior.alpha + total)
        return np.where(k == occupied, seating, -np.inf)
    with np.errstate(all="ignore"):
        if isinstance(prior, gsbm.DMA):
            log_pmf = stats.poisson.logpmf(k - 1, prior.delta)
        elif isinstance(prior, gsbm.FixedK):
            log_pmf = np.log(k == prior.k, dtype=float)
        else:
            log_pmf = np.log([0, *prior._weights[:MOST_BLOCKS]])
        labellings = gammaln(k + 1) - gammaln(k - occupied + 1)
        dirichlet = gammaln(k * prior.gamma) - gammaln(k * prior.gamma + total)
        dirichlet += (gammaln(sizes + prior.gamma) - gammaln(prior.gamma)).sum()
        return np.where(k >= occupied, log_pmf + labellings + dirichlet, -np.inf)


def grid(axes):
    return np.reshape(np.meshgrid(*axes, indexing="ij"), (len(axes), -1)).T


class Quadrature:
    """A grid over one parameter vector, even on the scale where its prior is standard normal."""

    def __init__(self, model, priors, weights):
        steps = np.linspace(-6.5, 6.5, {1: 801, 2: 161, 3: 81}[len(priors)])
        levels = grid([ndtr(steps)] * len(priors))
        self.theta = grid([law(prior).ppf(ndtr(steps)) for prior in priors.values()])
        self.functions = np.array([self.theta.T, levels.T, (levels.T - 0.5) ** 2])
        self.log_mass = -0.5 * sum(np.ix_(*[steps**2] * len(priors))).ravel()
        self.log_mass -= logsumexp(self.log_mass)
        given = dict(zip(priors, self.theta.T, strict=True)) | model.fixed
        p_zero, name = given.pop("p_zero", 0), model.family.name
        self.table = np.empty((len(weights), len(self.theta)))
        with np.errstate(all="ignore"):
            for row, x in zip(self.table, weights, strict=True):
                row[:] = DENSITIES[name](x, **given) + np.log1p(-p_zero)
                if x == 0 and model.zero_inflated:
                    row[:] = np.logaddexp(np.log(p_zero), row if name in DISCRETE else -np.inf)
        self.table = np.nan_to_num(self.table, nan=-1e6).clip(-1e6)

    def integrate(self, chosen):
        """The log evidence of some pairs, and the means of theta, u and (u - 1/2)^2.

        u is theta's quantile in its prior. It is bounded, so its standard errors can be trusted.
        """
        log_joint = chosen @ self.table + self.log_mass
        mass = np.exp(log_joint - (highest := log_joint.max()))
        return highest + np.log(mass.sum()), self.functions @ mass / mass.sum()


def log_chance_of_values(informant, z):
    """Of an attribute with a fixed concentration, in the order of the nodes."""
    result, prior = 0.0, informant.concentration * informant.shares
    for block in np.unique(z):
        codes = informant.codes[(z == block) & (informant.codes >= 0)]
        counts = np.bincount(codes, minlength=len(prior))
        result += (gammaln(prior + counts) - gammaln(prior)).sum()
        result -= gammaln(prior.sum() + len(codes)) - gammaln(prior.sum())
    return result


def exact_posterior(network, model):
    """Of a bound model. `between` and `own` are moments of theta_0 and of node 0's parameter."""
    matrix, size = network.to_sparse().toarray(), network.n_nodes
    i, j = np.indices(matrix.shape).reshape(2, -1)
    kept = (network.directed | (i <= j)) & (network.self_loops | (i != j)) & ~np.isnan(matrix[i, j])
    i, j = i[kept], j[kept]
    layer = model.layers[0]
    outside = inside = Quadrature(layer, layer.within, matrix[i, j])
    if layer.between != layer.within:
        outside = Quadrature(layer, layer.between, matrix[i, j])
    known, log_joint, between, own = {}, [], [], []
    for z in (every := partitions(size)):
        same = z[i] == z[j]
        groups = [same] if model.affiliation else [same & (z[i] == k) for k in np.unique(z)]
        for group in groups:
            if group.tobytes() not in known:
                known[group.tobytes()] = inside.integrate(group)
        log_evidence, moments = outside.integrate(~same)
        log_evidence += sum(known[group.tobytes()][0] for group in groups)
        log_evidence += sum(log_chance_of_values(x, z) for x in model.informants)
        log_joint.append(log_evidence + log_prior_by_k(model.partition_prior, np.bincount(z)))
        between.append(moments)
        own.append(known[groups[0].tobytes()][1])
    joint = np.exp(log_joint - logsumexp(log_joint))
    mass = joint.sum(axis=1)
    return {
        "n_blocks": joint.sum(axis=0),
        "n_occupied": np.bincount(every.max(axis=1) + 1, mass),
        "coclustering": np.tensordot(mass, every[:, :, None] == every[:, None, :], 1),
        "between": np.tensordot(mass, between, 1),
        "own": np.tensordot(mass, own, 1),
    }
