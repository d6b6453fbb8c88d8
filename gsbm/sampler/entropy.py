"""How much room the nodes and the parameters have, each given all else. Neither is changed."""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.blocks import side_of, sweep_width
from gsbm.sampler.cells import blocks_of, is_a_copy, listed_cells, survey_all
from gsbm.sampler.moves.gibbs import base_score, set_base_scores
from gsbm.sampler.parameters import log_prior
from gsbm.sampler.partition_prior import NEGLIGIBLE
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.stretches import is_changing


@kernel
def measure(chain: Chain) -> float:
    likelihood.renew_hidden(chain)  # an iteration can leave it out of step with the parameters
    of_labels = likelihood.path_surprisal(chain) if is_changing(chain) else _of_nodes(chain)
    return of_labels + _of_parameters(chain)


@kernel
def _of_nodes(chain: Chain) -> float:
    """Of the conditionals from which a sweep draws."""
    width, side, result = sweep_width(chain), 0, 0.0
    base, scores = chain.base_scores[:width], chain.scores[:width]
    set_base_scores(chain, base, side)
    likelihood.begin_sweep(chain, chain.all_nodes, base)
    for node in chain.all_nodes:
        if side != side_of(chain, node):
            side = side_of(chain, node)
            set_base_scores(chain, base, side)
        own = int(chain.z[node])
        maths.copy(base, scores)
        scores[own] = base_score(chain, own, chain.sizes[own] - 1)
        likelihood.add_scores(chain, node, scores, False)
        likelihood.reseat(chain, node, own, own, True)
        result += _of_scores(scores[1 : chain.n_blocks + 1])
        result += likelihood.node_surprisal(chain, node)
    return result


@kernel
def _of_scores(scores: Floats) -> float:
    largest, total, weighted = -math.inf, 0.0, 0.0
    for score in scores:
        largest = max(largest, score)
    for score in scores:
        if score - largest > NEGLIGIBLE:
            weight = math.exp(score - largest)
            total, weighted = total + weight, weighted + weight * (score - largest)
    return math.log(total) - weighted / total


@kernel
def _of_parameters(chain: Chain) -> float:
    """Minus the log conditional density of the parameters that a draw's `lp` counts."""
    result = 0.0
    for layer in chain.layers:
        survey_all(chain, layer)
        for cell in listed_cells(layer):
            source, target = blocks_of(layer, cell)
            shared = cell == BETWEEN or layer.target.affiliation
            if is_a_copy(layer, cell) or not (shared or chain.sizes[source] * chain.sizes[target]):
                continue
            likelihood.gather(chain, layer, cell)
            phi, mode = layer.phi[cell], layer.trial_phi[0]
            maths.copy(phi, mode)
            result += likelihood.best_gain(layer, cell, mode)
            result -= likelihood.gain_at(layer, cell, phi) + log_prior(layer, cell, phi)
    return result
