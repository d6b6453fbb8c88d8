"""The two parameters of each learnt prior, by random-walk Metropolis.

The ratio is that of the hyperprior times the density of what the law governs. Tie rates are
integrated out of it, and so are the parameters of cells that have no data. So every cell must be
redrawn before anything else uses it.
"""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler import laws
from gsbm.sampler.cells import is_inside, listed_cells
from gsbm.sampler.hidden_ties import census
from gsbm.sampler.hidden_ties.exposure import log_activity_prior
from gsbm.sampler.hidden_ties.moves.strides import judge_stride, stride
from gsbm.sampler.laws import GAMMA, KIND, LOG_NORMALISER, NORMAL, A, B
from gsbm.sampler.state import CHUNK, EXPOSURE, PRIOR, TIES, Chain, Layer


@kernel
def learn_priors(chain: Chain, layer: Layer) -> None:
    """Every cell must have been surveyed."""
    for place, row in enumerate(layer.target.learnt):
        law, hyper = layer.laws[row], layer.hyper[place]
        count = _list_evidence(layer, row)
        height = _log_density(layer, row, count)
        for turn in range(4 if law[KIND] == NORMAL else 2):
            which = turn & 1
            walk, old = 2 * place + which, hyper[which]
            hyper[which] += stride(layer, walk, count)
            laws.set_hyperparameters(law, hyper)
            reached, prior = _log_density(layer, row, count), layer.target.hyper_laws[walk]
            log_ratio = laws.log_density(prior, hyper[which]) - laws.log_density(prior, old)
            if judge_stride(chain, layer, walk, PRIOR, log_ratio + reached - height):
                height = reached
            else:
                hyper[which] = old
                laws.set_hyperparameters(law, hyper)


@kernel
def _list_evidence(layer: Layer, row: int) -> int:
    """List the ties and exposures of the cells under a law, or their values. Return how many."""
    group, index = divmod(row, layer.target.width)
    if group >= 2:
        return layer.graph.n_nodes
    first, second, count = layer.sums.lists[0], layer.sums.lists[1], 0
    for cell in listed_cells(layer):
        if is_inside(layer, cell) != group:
            continue
        if index == layer.target.n_free:
            first[count], second[count] = (
                layer.sums.census[cell, TIES],
                layer.sums.census[cell, EXPOSURE],
            )
            count += 1
        else:
            census.gather(layer, cell, cell)
            first[count] = layer.phi[cell, index]
            count += layer.tally.n_observed > 0.0
    return count


@kernel
def _log_density(layer: Layer, row: int, count: int) -> float:
    law, values = layer.laws[row], layer.sums.lists[0][:count]
    if law[KIND] == GAMMA:
        return _log_rate_evidence(layer, law, count) - count * law[LOG_NORMALISER]
    if law[KIND] != NORMAL:
        return log_activity_prior(layer, row - 2 * layer.target.width)
    result = 0.0
    for value in values:
        result += laws.log_density(law, value)
    return result


@kernel
def _log_rate_evidence(layer: Layer, law: Floats, count: int) -> float:
    result, shape, rate = 0.0, law[A], law[B]
    for start in range(0, count, CHUNK):
        ties, exposures = layer.sums.lists[0][start:count], layer.sums.lists[1][start:count]
        terms = layer.densities[: min(CHUNK, len(ties))]
        for cell in range(len(terms)):
            total = shape + ties[cell]
            terms[cell] = maths.lgamma(total) - total * maths.log_of_normal(rate + exposures[cell])
        result += maths.total(terms)
    return result
