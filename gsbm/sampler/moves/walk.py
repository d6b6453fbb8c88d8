"""Random walks on the matched scale."""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.sampler.laplace import log_posterior
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import log_prior, set_governed
from gsbm.sampler.state import BETWEEN, WALK, Chain
from gsbm.sampler.tally import row_log_likelihood

_BEST_ACCEPTANCE = 0.44  # of a walk in one dimension


@kernel
def _accept_proposal(chain: Chain, row: int) -> bool:
    proposal = chain.scratch.phi[0]
    current = log_prior(chain, row, chain.phi[row]) + row_log_likelihood(chain, row)
    accepted = accept(chain, WALK, log_posterior(chain, row, proposal) - current)
    if accepted:
        set_governed(chain, row, proposal)
    return accepted


@kernel
def paper_walk(chain: Chain, row: int, step: float) -> None:
    """The paper's update of a row whose tally has been gathered."""
    for index in range(chain.target.n_free):
        chain.scratch.phi[0, index] = chain.phi[row, index] + step * random.normal(chain.rng)
    _accept_proposal(chain, row)


@kernel
def tuned_walk(chain: Chain, row: int) -> None:
    """Move one coordinate. Blocks come and go, so steps are tuned by the amount of data."""
    n_nonzero = chain.tally.n_observed - chain.tally.counts[0]
    size_class = 0 if row == BETWEEN else 1 + int(math.log2(1.0 + n_nonzero))
    index, proposal = random.below(chain.rng, chain.target.n_free), chain.scratch.phi[0]
    step = 3.0 * math.exp(chain.log_steps[size_class, index]) / math.sqrt(1.0 + n_nonzero)
    maths.copy(chain.phi[row], proposal)
    proposal[index] += step * random.normal(chain.rng)
    accepted = _accept_proposal(chain, row)
    if chain.tuning:
        chain.step_trials[size_class, index] += 1.0
        rate = 2.0 / (1.0 + chain.step_trials[size_class, index]) ** 0.6
        chain.log_steps[size_class, index] += rate * (accepted - _BEST_ACCEPTANCE)
