"""How much work a run of automatic length may do, in seconds of one core by the model of cost."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from gsbm.chains import changing_search
from gsbm.chains.cost import seconds_per_iteration
from gsbm.chains.resources import bytes_per_draw, workloads
from gsbm.chains.settings import Settings
from gsbm.chains.wide_search import iterations_of_search
from gsbm.model.bound import BoundModel
from gsbm.network.network import Network

_SECONDS = 120.0  # for a small network whose chains are to converge
_SMALL, _LARGE = 300, 1000  # nodes in all layers, between which a budget grows in step with them
_GROWTHS = 2, 1.75, 1.5, 1.25  # of the draws in one round
_MOST_BYTES = 1e9  # of draws
_FEWEST_CHAINS, _FEWEST_DRAWS = 4, 50  # that can still show a disagreement


class Budget:
    def __init__(
        self, network: Network, model: BoundModel, share: float = 1.0, blocks: float | None = None
    ) -> None:
        """`share` is of the usual budget, and `blocks` is their count once that is known."""
        size = network.n_nodes * len(model.layers)
        self.seconds = share * _SECONDS * min(max(_SMALL, size), _LARGE) / _SMALL
        self.per_iteration = seconds_per_iteration(workloads(network, model, blocks))
        self.least_search = changing_search.LEAST_ITERATIONS if model.times else 0
        self.bytes_per_draw = bytes_per_draw(network, model)

    def at_least(self, share: float) -> Budget:
        """Raised, if need be, to this share of a small network's usual budget."""
        raised = copy(self)
        raised.seconds = max(self.seconds, share * _SECONDS)
        return raised

    def cost_of(self, settings: Settings) -> float:
        search = iterations_of_search(settings)
        iterations = settings.iterations + (search and max(search, self.least_search))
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
