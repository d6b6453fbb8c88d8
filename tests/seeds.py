"""Shifts every seed, so that a test which holds only by its seed shows itself.

`GSBM_SEED_SHIFT=1 make test` draws other networks and other chains. Processes that the tests start
import this too, through `site/sitecustomize.py`.
"""

import os

import numpy as np

SHIFT = int(os.environ.get("GSBM_SEED_SHIFT") or 0)
_STRIDE = 1_000_003  # so that shifted seeds meet no seed that a test names
_sequence, _generator = np.random.SeedSequence, np.random.default_rng


def shifted(seed):
    """For another library's seed, too."""
    if isinstance(seed, int | np.integer):
        return int(seed) + _STRIDE * SHIFT
    if isinstance(seed, list | tuple):
        return [shifted(part) for part in seed]
    return seed


if SHIFT:
    np.random.SeedSequence = lambda seed=None, **more: _sequence(shifted(seed), **more)
    np.random.default_rng = lambda seed=None: _generator(shifted(seed))
