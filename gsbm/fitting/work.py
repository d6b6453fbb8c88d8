"""How much work a run may do. It is counted by the model of cost, so a seed decides the result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gsbm.chains.estimates import FIND_CHAINS, THOROUGH
from gsbm.chains.resources import bytes_per_draw, cost_of_iteration
from gsbm.chains.settings import Settings
from gsbm.chains.wide_search import iterations_of_search, starts_within
from gsbm.model.bound import BoundModel
from gsbm.network.network import Network

# Of `find`.
_ITERATIONS = 400  # of a chain, where one costs a millisecond; they fall as the root of that cost
_FEWEST_ITERATIONS = 90  # that leave room for two starts and twenty draws
_SEARCH, _WARMUP, _SAMPLING = 0.6, 0.08, 0.32  # shares of those
_MOST_DRAWS = 200  # of a chain, beyond which they are thinned
_FEWEST_CHAINS, _SECONDS_FOR_CHAINS = 4, 60.0  # a huge network gets as many as fit in that time

# Of `draws="auto"`.
_SECONDS_PER_NODE, _LEAST_SECONDS, _MOST_SECONDS = 0.4, 240.0, 400.0  # counted in each layer
_MOST_BYTES = 1e9  # of draws
_FEWEST_DRAWS = 50  # that can still show a disagreement
_GROWTHS = 2, 1.75, 1.5, 1.25  # of the draws in one round


def settings_of_find(network: Network, model: BoundModel, seed: int, thorough: bool) -> Settings:
    cost = cost_of_iteration(network, model)
    iterations = max(_ITERATIONS * (1e-3 / cost) ** 0.5, _FEWEST_ITERATIONS)
    thin = int(np.ceil(_SAMPLING * iterations / _MOST_DRAWS))
    chains = int(np.clip(_SECONDS_FOR_CHAINS / (iterations * cost), _FEWEST_CHAINS, FIND_CHAINS))
    return Settings(
        draws=int(_SAMPLING * iterations / thin),
        warmup=int(_WARMUP * iterations),
        chains=chains * THOROUGH if thorough else chains,
        seed=seed,
        thin=thin,
        init="search",
        moves=None,
        open_ended=("chains",),
        search_steps=starts_within(_SEARCH * iterations),
    )


class Budget:
    """Of a run of automatic length, in seconds of one core."""

    def __init__(self, network: Network, model: BoundModel, blocks: float | None = None) -> None:
        size = network.n_nodes * len(model.layers)
        self.seconds = float(np.clip(_SECONDS_PER_NODE * size, _LEAST_SECONDS, _MOST_SECONDS))
        self.per_iteration = cost_of_iteration(network, model, blocks)
        self.bytes_per_draw = bytes_per_draw(network, model)

    def cost_of(self, settings: Settings) -> float:
        iterations = settings.iterations + iterations_of_search(settings)
        return settings.chains * iterations * self.per_iteration

    def allows(self, settings: Settings) -> bool:
        stored = settings.chains * settings.draws * self.bytes_per_draw
        return self.cost_of(settings) <= self.seconds and stored <= _MOST_BYTES

    def longest(self, settings: Settings) -> Settings | None:
        """With up to twice the draws, or None if no more would be worth a round."""
        longer = (replace(settings, draws=int(growth * settings.draws)) for growth in _GROWTHS)
        return next(filter(self.allows, longer), None)

    def first_round(self, settings: Settings) -> Settings:
        """With fewer chains, and then fewer draws, if it would otherwise overrun."""
        for name, fewest in (("chains", _FEWEST_CHAINS), ("draws", _FEWEST_DRAWS)):
            while name in settings.open_ended and not self.allows(settings):
                if getattr(settings, name) // 2 < fewest:
                    break
                settings = replace(settings, **{name: getattr(settings, name) // 2})
        return settings
