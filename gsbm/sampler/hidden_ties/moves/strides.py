"""The steps of the random walks on exposures and priors, tuned in warm-up like those of `walk`."""

from __future__ import annotations

import math

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.moves.walk import BEST_STEP, correction
from gsbm.sampler.state import Chain, Layer


@kernel
def stride(layer: Layer, walk: int, information: float) -> float:
    """A step of one of the layer's other walks, given a rough guess at its target's precision."""
    size = BEST_STEP * math.exp(layer.strides[walk, 0]) / math.sqrt(1.0 + information)
    return size * random.normal(layer.rng)


@kernel
def judge_stride(chain: Chain, layer: Layer, walk: int, move: int, log_ratio: float) -> bool:
    accepted = accept(chain, move, log_ratio)
    if chain.tuning:
        layer.strides[walk, 1] += 1.0
        layer.strides[walk, 0] += correction(layer.strides[walk, 1], accepted)
    return accepted
