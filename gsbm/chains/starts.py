"""Where a chain starts."""

from __future__ import annotations

import numpy as np

from gsbm.errors import GsbmError
from gsbm.model.state import draw_partition
from gsbm.sampler.engine import Engine
from gsbm.sampler.start import draw_parameters


def start(engine: Engine, init: str | tuple[int, ...]) -> None:
    """From anything but a search."""
    size, most, columns = engine.n_nodes, engine.chain.prior.max_blocks, engine.is_column
    if init == "prior":
        drawn = draw_partition(engine.model, size, engine.rng)
        engine.place(drawn.z + 1, drawn.sides, redrawn=drawn.redrawn)
        engine.run(draw_parameters)
    elif isinstance(init, str):
        # A prior that allows fewer blocks than nodes starts with all that it allows.
        labels = np.arange(size) % (1 if init == "one_block" else most)
        engine.fit(np.unique(labels + size * columns, return_inverse=True)[1])
        engine.run(draw_parameters)
    else:
        labels = np.unique(init + size * columns, return_inverse=True)[1]
        count = max(len(np.unique(labels[columns == side])) for side in (False, True))
        if count > most:
            raise GsbmError(
                f"The starting partition has {count} blocks, and the prior allows {most}. "
                "Merge some of them, or change the prior."
            )
        engine.fit(labels)
