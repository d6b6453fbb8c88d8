"""How high a chain stands: the log posterior mass of the mode that it is in, up to a constant.

The log joint density `lp` cannot compare modes, since its unknowns change in number with the
blocks, and since a broad mode holds more than a narrow one that is as high. The log mass is the
mean of `lp` plus the entropy, here summed over the labels, the cells and the activities, each given
all else. That neglects their dependence, which costs a few nats for each block.
"""

from __future__ import annotations

import numpy as np
from scipy.special import digamma, gammaln

from gsbm.sampler.engine import Engine, Task
from gsbm.sampler.laws import HEAVY_TAIL, KIND, A, B
from gsbm.sampler.record import STATISTICS
from gsbm.sampler.state import Layer


def measure_height(engine: Engine, iterations: int) -> float:
    """Over this many further iterations, whose draws are not kept."""
    batch, heights = engine.batch, []
    for _ in range(iterations):
        engine.perform(Task.ADVANCE, 1, 1)
        heights.append(batch.statistics[0, STATISTICS.index("lp")] + measure_entropy(engine))
        batch.n_draws = batch.n_rows = batch.n_off_diagonal = 0
    return float(np.mean(heights))


def measure_entropy(engine: Engine) -> float:
    """It leaves the chain's random numbers as they were."""
    state = engine.rng.bit_generator.state
    entropy = engine.perform(Task.ENTROPY) + sum(map(_of_activities, engine.chain.layers))
    engine.rng.bit_generator.state = state
    return entropy


def _of_activities(layer: Layer) -> float:
    """Each log activity is about log-gamma. In a dense layer all modes give it one spread."""
    target = layer.target
    if not target.has_activity or target.dense:
        return 0.0
    laws, precision = layer.laws[2 * target.width :, :, None], np.ones(1)
    if laws[0, KIND] == HEAVY_TAIL:  # any other prior is the same in every mode
        precision = 1 / (1 / laws[:, A] + 1 / laws[:, B])
    shapes = (precision + layer.sums.degrees)[layer.activity > 0]
    return float((shapes + gammaln(shapes) - shapes * digamma(shapes)).sum())
