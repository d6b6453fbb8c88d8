"""No chain runs away, and one that did would be an error."""

import numpy as np
import pytest

import gsbm
from gsbm.chains import wide_starts
from gsbm.chains.chain import ChainRun
from gsbm.model.suitability import bind_to
from gsbm.sampler.engine import Engine
from gsbm.sampler.storage import make_plan
from tests import sweep
from tests.seeds import SHIFT

EVERY = 29  # it shares no factor with the number of any setting's values, so all are met


@pytest.mark.parametrize("place", range(SHIFT % EVERY, len(sweep.CASES), EVERY))
def test_no_chain_of_the_sweep_runs_away(place):
    assert list(sweep.faults(sweep.CASES[place], place)) == []


def test_activities_stay_put_when_a_search_refits_before_any_sweep():
    """If those moves took every degree as 0, the activities would sink and the rates overflow."""
    case = sweep.Case("bernoulli", "communities", "same:team", "one", "")
    network = sweep.network_for(case, np.random.default_rng(0))
    model = bind_to(gsbm.Model.communities("bernoulli", covariates=["same:team"]), network)
    engine = Engine(make_plan(network, model), np.random.SeedSequence(1))
    for _ in range(20):
        wide_starts.refit(engine)
    assert abs(np.log(engine.chain.layers[0].activity)).max() < 10


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("iteration", [0, 30], ids=["warm-up", "sampling"])
def test_a_state_that_is_not_finite_is_an_error(value, iteration, network, monkeypatch):
    take = ChainRun._take_batch

    def spoil(self, *arguments):
        if self.iteration >= iteration:
            self.engine.chain.layers[0].activity[0, 3] = value
        return take(self, *arguments)

    monkeypatch.setattr(ChainRun, "_take_batch", spoil)
    with pytest.raises(gsbm.GsbmError, match="not a finite number, so the run has no result"):
        gsbm.sample(network, gsbm.Model.communities("poisson"), 20, 20, 2, 1)


def test_a_stored_chain_that_overflowed_is_never_pooled(fit, network):
    spoilt = fit.isel(draw=slice(100)).copy(deep=True)
    spoilt["sample_stats"]["lp"][2, 50:] = np.nan
    for use in (gsbm.summary, gsbm.partition, gsbm.coclustering, gsbm.predictive_check):
        with pytest.raises(gsbm.GsbmError, match=r"Chain 2 has.*fit.sel\(chain=\[0, 1, 3\]\)"):
            use(spoilt, network) if use is gsbm.predictive_check else use(spoilt)
    assert gsbm.partition(spoilt.sel(chain=[0, 1, 3])).max() == 3
