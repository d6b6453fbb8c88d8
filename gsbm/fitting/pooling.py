"""Which chains a run goes on with, where it may choose their number: none that is far too low."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.collect import tree_so_far
from gsbm.chains.run import Run
from gsbm.posterior.halves import halves_of
from gsbm.posterior.heights import high_enough
from gsbm.words.progress import announce, describe_extension


def drop_low_chains(run: Run) -> xr.DataTree:
    """Return the rest, without their activities.

    Each set of chains is judged by its own highest, so that neither learns from the other.
    """
    fit = tree_so_far(run)
    sets = halves_of(fit) or [np.arange(len(run.pooled))]
    kept = [own[high_enough(fit.isel(chain=own))] for own in sets]
    return keep_only(run, fit, np.sort(np.concatenate(kept)))


def go_on(run: Run, draws: int, added: int, progress: bool | None) -> None:
    """Ask for this many draws of each chain that is pooled, and of some `added` ones."""
    dropped = run.settings.chains - len(run.pooled)
    run.extend(draws, run.settings.chains + added)
    announce(describe_extension(draws, len(run.pooled), dropped), progress)


def keep_only(run: Run, fit: xr.DataTree, places: NDArray[Any]) -> xr.DataTree:
    """The others are sampled no further."""
    run.pooled = [run.pooled[place] for place in places]
    if left_out := run.settings.chains - len(run.pooled):
        run.automatic |= {"left_out": left_out, "started": run.settings.chains}
    return fit.isel(chain=places)
