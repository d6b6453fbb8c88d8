"""Random-walk Metropolis on the matched scale.

The ratio is that of the posterior densities. Warm-up tunes the steps by Robbins and Monro's rule.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.laplace import log_posterior
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import log_prior, set_governed
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, WALK, Chain, Layer

_BEST_ACCEPTANCE, BEST_STEP = 0.44, 2.4  # of a walk in one dimension; in standard deviations
_FIRST_STEP = 3.0  # over the root of the data, whose information is mostly under 1 each
_FIRST_RATE, _DECAY = 2.0, 0.6  # of the tuning; it settles for any decay between 0.5 and 1


@inlined
def correction(trials: float, accepted: bool) -> float:
    """To the log of a step."""
    return _FIRST_RATE / (1.0 + trials) ** _DECAY * (accepted - _BEST_ACCEPTANCE)


@kernel
def accept_proposal(chain: Chain, layer: Layer, cell: int) -> bool:
    proposal, phi = (
        layer.trial_phi[0][: layer.target.n_free],
        layer.phi[cell][: layer.target.n_free],
    )
    current = log_prior(layer, cell, phi) + likelihood.cell_log_likelihood(chain, layer, cell)
    accepted = accept(chain, WALK, log_posterior(layer, cell, proposal) - current)
    if accepted:
        set_governed(chain, layer, cell, proposal)
    return accepted


@kernel
def tuned_walk(chain: Chain, layer: Layer, cell: int) -> None:
    """Move one coordinate. Blocks come and go, so steps are tuned by the amount of data."""
    n_nonzero = layer.tally.n_observed - layer.tally.counts[0]
    size_class = 0 if cell == BETWEEN else 1 + int(math.log2(1.0 + n_nonzero))
    index, proposal = random.below(chain.rng, layer.target.n_free), layer.trial_phi[0]
    step = _FIRST_STEP * math.exp(layer.log_steps[size_class, index]) / math.sqrt(1.0 + n_nonzero)
    maths.copy(layer.phi[cell], proposal)
    proposal[index] += step * random.normal(chain.rng)
    accepted = accept_proposal(chain, layer, cell)
    if chain.tuning:
        layer.step_trials[size_class, index] += 1.0
        trials = layer.step_trials[size_class, index]
        layer.log_steps[size_class, index] += correction(trials, accepted)
