"""How good a mode each chain found."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.model.bound import BoundModel
from gsbm.network.network import Network
from gsbm.posterior.draws import some_draws
from gsbm.sampler.engine import Engine
from gsbm.sampler.storage import make_plan

_DRAWS_PER_CHAIN = 100


def chain_scores(fit: xr.DataTree, network: Network, model: BoundModel) -> NDArray[Any]:
    """Each chain's mean log posterior of the partition, with K and parameters integrated out."""
    engine = Engine(make_plan(network, model), np.random.SeedSequence(0))
    n_chains = fit["posterior"].sizes["chain"]
    scores = [engine.fit(z.astype(int)) for z in some_draws(fit, "z", _DRAWS_PER_CHAIN * n_chains)]
    return np.reshape(scores, (n_chains, -1)).mean(axis=1)
