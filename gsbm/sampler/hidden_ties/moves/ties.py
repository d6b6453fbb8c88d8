"""The hidden ties of each non-zero pair (Zhou, 2015), and a walk that does without them.

Given its weight, a pair's ties are a Poisson count of at least one for each trial that was hit, or
the tables of a Chinese restaurant for a negative binomial. That is a Gibbs step. Many ties hold
a parameter tightly though the weights may not, so a random walk also runs on the plain likelihood.
Its ratio is that of the posterior densities with the ties summed out.
"""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.cells import cell_of, listed_cells
from gsbm.sampler.hidden_ties import exact
from gsbm.sampler.hidden_ties.exposure import exposure_of_a_trial
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import log_prior, set_parameters
from gsbm.sampler.state import PER_TIE, PLAIN_WALK, RATE, Chain, Layer
from gsbm.sampler.target import CLUSTERS, TRIALS

_RARE = 0.2  # expected ties
_MANY_HITS = 12  # from which it is quicker to draw their ties all together


@kernel
def draw_ties(chain: Chain, layer: Layer) -> None:
    graph, sums, z, showing = layer.graph, layer.sums, layer.z, layer.target.showing
    if not exact.hides_ties(layer):
        return
    once = showing != CLUSTERS and layer.target.trials == 1.0 and not layer.target.effort_is_trials
    clock = -random.log_uniform(layer.rng)
    for node in range(graph.n_nodes):
        for sent in range(graph.first_sent[node], graph.first_link[node + 1]):
            link = np.uint64(sent)
            other, count = graph.neighbours[link], 1.0
            if sums.ties[link] == 0.0:  # it is unobserved
                continue
            terms = sums.terms[np.uint64(cell_of(layer, z[node], z[other]))]
            exposure = exposure_of_a_trial(layer, node, other) * (1.0 + chain.gibbs_error)
            mean = exposure * terms[RATE]
            if not once or mean > _RARE:
                count = _draw_count(layer, graph.weights[link], exposure, terms)
            elif clock > mean:
                clock -= mean
            else:
                # A second tie is rarer than the ring of this clock, which spares most pairs a draw.
                u = 1.0 + math.expm1(-mean) * random.uniform(layer.rng)
                count = random.invert_positive_poisson(layer.rng, mean, u)
                clock = -random.log_uniform(layer.rng)
            if count != sums.ties[link]:  # the twin is far away in memory
                sums.ties[link] = sums.ties[graph.twins[link]] = count


@inlined
def _draw_count(layer: Layer, weight: float, exposure: float, terms: Floats) -> float:
    if layer.target.showing == CLUSTERS:
        if weight == 1.0:
            return 1.0
        return random.tables(layer.rng, weight, max(exposure * maths.exp(terms[PER_TIE]), 1e-300))
    count, mean = 0.0, exposure * terms[RATE] / layer.target.trials
    if layer.target.showing == TRIALS and weight > _MANY_HITS:
        return random.sum_of_positive_poissons(layer.rng, weight, mean)
    for _ in range(int(weight) if layer.target.showing == TRIALS else 1):
        count += random.positive_poisson(layer.rng, mean)
    return count


@kernel
def walk_without_ties(chain: Chain, layer: Layer) -> None:
    """Move one parameter of every cell. It needs a fresh census, and leaves the ties stale."""
    target = layer.target
    if not exact.hides_ties(layer) or target.affiliation:
        return
    before, after, index = (
        layer.sums.lists[0],
        layer.sums.lists[1],
        random.below(layer.rng, target.width),
    )
    exact.log_likelihood(chain, layer, before)
    for cell in listed_cells(layer):
        phi = layer.phi[cell]
        before[cell] += log_prior(layer, cell, phi)
        maths.copy(phi, layer.kept_phi[cell])
        phi[index] += math.exp(1.0 - 3.0 * random.uniform(layer.rng)) * random.normal(layer.rng)
        set_parameters(chain, layer, cell, phi)
    exact.log_likelihood(chain, layer, after)
    for cell in listed_cells(layer):
        log_ratio = after[cell] + log_prior(layer, cell, layer.phi[cell]) - before[cell]
        if not accept(chain, PLAIN_WALK, log_ratio):
            set_parameters(chain, layer, cell, layer.kept_phi[cell])
