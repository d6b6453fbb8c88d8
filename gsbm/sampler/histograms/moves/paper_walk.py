"""The paper's random walk on the matched scale. Its ratio is that of the posterior densities."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.moves.walk import accept_proposal
from gsbm.sampler.state import Chain, Layer


@kernel
def paper_walk(chain: Chain, layer: Layer, cell: int, step: float) -> None:
    """The paper's update of a cell whose tally has been gathered."""
    for index in range(layer.target.n_free):
        layer.trial_phi[0, index] = layer.phi[cell, index] + step * random.normal(chain.rng)
    accept_proposal(chain, layer, cell)
