"""How high a chain stands: the log posterior mass of the mode that it is in, up to a constant.

The log joint density `lp` cannot compare modes, since its unknowns change in number with the
blocks, and since a broad mode holds more than a narrow one that is as high. The log mass is the
mean of `lp` plus the entropy. Here that is summed over the labels, the cells and the activities,
each given all else, as in Chib (1995). To neglect their dependence costs a few nats for each block.
"""

from __future__ import annotations

import numpy as np

from gsbm.sampler.engine import Engine
from gsbm.sampler.entropy import measure
from gsbm.sampler.record import STATISTICS

_CLOSEST, _PER_DOUBLING = 8, 8  # a measure costs an iteration or two, so they thin out


def height_of_last_draw(engine: Engine) -> float:
    """Straight after it has been recorded. The chain's random numbers stay as they were."""
    state = engine.rng.bit_generator.state
    entropy = engine.run(measure)
    engine.rng.bit_generator.state = state
    return engine.batch.statistics[engine.batch.n_draws - 1, STATISTICS.index("lp")] + entropy


def measure_height(engine: Engine, iterations: int) -> float:
    """Over this many further iterations, whose draws are not kept."""
    batch, heights = engine.batch, []
    for _ in range(iterations):
        if not engine.advance(1, 1):
            return -np.inf  # the chain has been stopped
        heights.append(height_of_last_draw(engine))
        batch.n_draws = batch.n_rows = batch.n_off_diagonal = 0
    return float(np.median(heights))


def next_measured(draws: int) -> int:
    """The next count of draws at which a chain's height is recorded."""
    spacing = max(_CLOSEST, 2 ** max(draws.bit_length() - 1, 0) // _PER_DOUBLING)
    return (draws // spacing + 1) * spacing
