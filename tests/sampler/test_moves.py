"""Each move is in use, is exact, and is caught when its ratio is wrong."""

import numpy as np
import pytest

import gsbm
from gsbm.chains import paper_warmup
from gsbm.chains.chain import ChainRun
from gsbm.chains.rivals import set_patches
from gsbm.chains.settings import make_settings
from gsbm.model.suitability import bind_to
from gsbm.sampler import storage
from gsbm.sampler.members import NOBODY
from tests.enumeration import partitions
from tests.harness import assert_caught, assert_exact, tiny

NETWORK = tiny([0, 0, 1, 2, 2, 4], directed=True, self_loops=True)
MODEL = gsbm.Model("negbin", gsbm.DMA(1, 2))
PAPER = gsbm.PaperMoves(step=0.8)


@pytest.fixture
def every_move(monkeypatch):
    """Switches on what only larger networks call for: rounds, leads and jumps."""
    end_warmup = paper_warmup.end

    def with_everything(engine, warmup):
        end_warmup(engine, warmup)
        schedule = engine.schedule
        schedule.rounds, schedule.lasting_size = 1, 2
        engine.chain.restless = np.array([0, 3])
        engine.set_leads(np.array([[0, 1], [2, 4], [3, 1]]))
        likely = [[0, 0, 0, 0, 0], [0, 0, 0, 1, 1], [0, 0, 0, 1, 2], [0, 0, 1, 2, 2]]
        set_patches(schedule.patches, np.array(likely))

    monkeypatch.setattr(paper_warmup, "end", with_everything)


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        gsbm.Model("poisson", gsbm.CRP()),
        gsbm.Model("poisson", gsbm.FixedK(3), zero_inflated=True),
        gsbm.Model("negbin", gsbm.DMA(1, 2), affiliation=True),
    ],
)
def test_default_moves_are_exact(model, every_move):
    assert_exact(NETWORK, model, draws=50_000)


def test_every_default_move_is_accepted_sometimes(every_move):
    acceptance = gsbm.sample(NETWORK, MODEL, 50_000, chains=1, seed=1)["sample_stats"]["acceptance"]
    assert list(acceptance["move"]) == ["walk", "refit", "split", "merge", "jump"]
    assert ((acceptance > 0.01) & (acceptance < 1)).all()


@pytest.mark.parametrize("move", ["walk", "refit", "split", "merge", "jump"])
def test_a_wrong_default_ratio_is_caught(move, every_move, wrong_ratio):
    wrong_ratio(move, -3 if move == "merge" else 3)  # a merge can hardly be accepted more often
    assert_caught(NETWORK, MODEL, draws=50_000)


@pytest.mark.parametrize("move", ["walk", "split", "merge", "add", "delete"])
def test_a_paper_ratio_wrong_by_a_factor_of_two_is_caught(move, wrong_ratio):
    wrong_ratio(move, -np.log(2))
    assert_caught(NETWORK, MODEL, moves=PAPER, draws=200_000)


@pytest.mark.parametrize(
    ("builder", "table", "change"),
    [
        ("build_partition_tables", "log_join", lambda x: 1.3 * x),
        ("build_target", "powers", lambda x: x * [1, 1.1, 1, 1]),
    ],
    ids=["gibbs sweep", "conjugate update"],
)
def test_a_wrong_conditional_is_caught(builder, table, change, monkeypatch):
    build = getattr(storage, builder)

    def spoilt(*arguments):
        target = build(*arguments)
        setattr(target, table, change(getattr(target, table)))
        return target

    monkeypatch.setattr(storage, builder, spoilt)
    assert_caught(NETWORK, gsbm.Model("poisson", gsbm.DMA(1, 2)))


@pytest.mark.parametrize(
    "moves", [gsbm.PaperMoves(0.8, weight=0.3, sigma=0.5), gsbm.PaperMoves(0.8, nu=10, sigma=2)]
)
def test_the_papers_tuning_does_not_change_the_posterior(moves):
    assert_exact(NETWORK, MODEL, moves=moves, draws=100_000)


@pytest.mark.parametrize("init", ["prior", "one_block", "singletons", partitions(5)[17]])
def test_any_start_reaches_the_posterior(init):
    assert_exact(NETWORK, MODEL, init=init, thin=2, draws=10_000)


@pytest.mark.parametrize("model", [gsbm.Model("bernoulli"), gsbm.Model.roles("bernoulli")])
def test_the_lists_of_members_follow_the_labels_among_many_blocks(model):
    network = gsbm.simulate(gsbm.Model("bernoulli"), [6] * 50, {"p": [0.004, *[0.8] * 50]}, seed=1)
    plan = storage.make_plan(network, bind_to(model, network))
    run = ChainRun(plan, make_settings(network, 30, 30, 1, 1), 0)
    list(run.pieces())
    chain = run.engine.chain
    assert chain.n_blocks > 32
    for block in range(1, chain.n_blocks + 1):
        listed = [chain.first_member[block]]
        while listed[-1] != NOBODY:
            listed.append(chain.next_member[listed[-1]])
        assert sorted(listed[:-1]) == np.flatnonzero(chain.z == block).tolist()
