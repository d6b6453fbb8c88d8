"""A joint-distribution test (Geweke, 2004), in a form that does not need the chain to mix.

A state is drawn from the prior and a network from the state. A chain that starts at that state is
already in the posterior, so if every move is exact it ends in another draw from the joint law.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, count, islice, pairwise

import numpy as np
import pytest
from scipy.stats import rankdata

import gsbm
from gsbm.chains.wide_search import has_bands
from gsbm.checks.calibrate import draw_from_prior, log_likelihood, miniature, true_values
from gsbm.model.learnt import usual_prior
from gsbm.model.state import (
    LayerState,
    State,
    cells_of,
    count_off_diagonal,
    with_drawn_values,
)
from gsbm.model.suitability import bind_to
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.pairs import hide_pairs
from gsbm.posterior.draws import some_states
from gsbm.sampler.engine import Engine
from gsbm.sampler.storage import make_plan
from tests.harness import TOLERANCE

ITERATIONS = 25
AT_A_TIME = 60  # replicates, whose mean is near enough to normal


def before_and_after(model, like=None, gaps=False, absent=(), simulated=None, jumps=3):
    """The quantities of one replicate after another. `simulated` draws in the model's place."""
    rng = np.random.default_rng(1)
    bound, shape = miniature(model, like, 8, rng)
    source = bound if simulated is None else miniature(simulated, like, 8, rng)[0]
    if absent:
        first, *others = shape.layers.items()
        shape = with_layers(shape, {first[0]: replace(first[1], absent=absent), **dict(others)})
    for replicate in count():
        partition, before, network = draw_from_prior(source, shape, rng)
        network = with_gaps(network) if gaps else network
        bound = with_drawn_values(bound, before, rng)
        engine = Engine(make_plan(network, bound), np.random.SeedSequence(replicate))
        place(engine, before, partition)
        engine.schedule.attempts, engine.schedule.plain_chance = 2, 0.5
        offer_every_band(engine, jumps)
        engine.advance(ITERATIONS)
        if any(np.isnan(layer.activity).any() for layer in engine.chain.layers):
            raise OverflowError("The activities have overflowed.")
        yield [measure(bound, network, state) for state in (before, current(engine))]


def drifts(rows):
    """The quantities that drift by more than the tolerance, in standard errors."""
    errors, replicates = {}, len(rows)
    for name in rows[0][0]:
        ranks = rankdata([[x[name] for x in row] for row in rows]).reshape(-1, 2) / (2 * replicates)
        for kind, values in (("", ranks), (" spread", abs(ranks - 0.5))):
            drift = values[:, 1] - values[:, 0]
            errors[name + kind] = abs(drift.mean()) / (drift.std() / np.sqrt(replicates) + 1e-12)
    return {name: error for name, error in errors.items() if not error < TOLERANCE}


def offer_every_band(engine, jumps):
    """Of two to four nodes, where the model has bands."""
    if has_bands(engine):
        bands = [x for size in (2, 2, 2, 3, 4) for x in combinations(range(engine.n_nodes), size)]
        engine.schedule.jumps, patches = jumps, engine.schedule.patches
        patches.starts, patches.nodes = np.cumsum([0, *map(len, bands)]), np.concatenate(bands)


def assert_invariant(model, replicates=400, **settings):
    assert drifts(list(islice(before_and_after(model, **settings), replicates))) == {}


def assert_drifts(model, quantity=None, replicates=1200, **settings):
    """It stops as soon as the drift shows, so it can afford to wait for a faint one."""
    source, rows = before_and_after(model, **settings), []
    with suppress(OverflowError):  # a wrong ratio can drive the activities that far
        while not (rows and any(quantity in (None, name) for name in drifts(rows))):
            assert len(rows) < replicates, "nothing drifts"
            rows += islice(source, AT_A_TIME)


def assert_recorded_likelihood(model, network):
    """It is that of the draw, pair by pair."""
    network = with_gaps(network)
    fit, bound = gsbm.sample(network, model, 10, 10, 1, 1), bind_to(model, network)
    expected = [log_likelihood(bound, network, state) for state in some_states(fit, bound, 10)]
    recorded = fit["sample_stats"]["log_likelihood"].to_numpy()[0]
    assert recorded == pytest.approx(expected, 1e-5, 1e-3)


def with_gaps(network):
    ends = np.array([0, 0, 5, 2, 3]), np.array([1, 6, 2, 2, 7])
    layers = {name: hide_pairs(layer, *ends) for name, layer in layers_of(network).items()}
    return with_layers(network, layers)


def measure(model, network, state):
    values = true_values(model, network, state)
    for index, own in enumerate(state.layers):
        for name, activity in (("", own.activity), ("weights' ", own.weight_activity)):
            if activity is not None:
                logs = np.log(activity[:, :6])
                values |= {
                    f"{name}level {index}": logs.mean(),
                    f"{name}variance {index}": logs.var(),
                }
    for step, (before, after) in enumerate(pairwise(state.z) if model.times else ()):
        values[f"moves {step}"] = (before != after).sum()
        values[f"regrouped {step}"] = (
            (before[:, None] == before) != (after[:, None] == after)
        ).sum()
    if not model.partition_prior.counts_empty_blocks:
        del values["n_blocks"]
    return {k: x for k, x in values.items() if not (model.full_matrix and k.endswith("_between"))}


def pairs_of_blocks(engine, layer, n_blocks):
    """The rows of a `State`'s cells that the kernel's cells stand for."""
    first, second = np.nonzero(~np.eye(n_blocks * engine.model.full_matrix, dtype=bool))
    return np.append(
        np.arange(n_blocks + 1), cells_of(engine.model, layer, n_blocks, first, second)
    )


def convert(layer, cells, inside, direction):
    """Between theta and the matched scale."""
    columns = []
    for index, name in enumerate(layer.free):
        outer, inner = (
            getattr(usual_prior(x[name]), direction) for x in (layer.between, layer.within)
        )
        with np.errstate(all="ignore"):
            columns.append(np.where(inside, inner(cells[:, index]), outer(cells[:, index])))
    return np.column_stack(columns)


def hyperpriors(layer):
    return [prior for _, law in layer.learnt() for prior in law.hyperpriors.values()]


def shared_figures(layer, kernel):
    """For each such field of a `LayerState`: its priors, and views of where the kernel has it."""
    hyper = [*kernel.hyper.reshape(-1, 1), *kernel.weight_hyper.reshape(-1, 1)]
    return {"hyperparameters": (hyperpriors(layer), hyper)} | {
        name: (getattr(layer, name).values(), getattr(kernel, name)[:, None])
        for name in ("coefficients", "weight_coefficients")
    }


def by_node(model, kernel, values):
    values = np.where(kernel.activity > 0, values, 0)
    values = values.sum(axis=0, keepdims=True) if model.bipartite else values
    return np.where(values > 0, values, np.nan)


def place(engine, state, partition):
    phis = []
    for layer, own, kernel in zip(
        engine.model.layers, state.layers, engine.chain.layers, strict=True
    ):
        rows = pairs_of_blocks(engine, layer, state.n_blocks)
        phis.append(convert(layer, own.cells[rows], (rows > 0) & (rows <= state.n_blocks), "match"))
        if own.activity is not None:
            kernel.activity[:] = (kernel.activity > 0) * own.activity
        if own.weight_activity is not None:
            kernel.weight_activity[:] = layer.weight_activity.unit * np.log(own.weight_activity)
        for name, (priors, slots) in shared_figures(layer, kernel).items():
            for prior, slot, value in zip(priors, slots, getattr(own, name), strict=True):
                slot[0] = prior.match(value)
    engine.chain.attributes.strengths[:] = state.strengths
    engine.place(state.z + 1, partition.sides, phis, partition.redrawn)


def current(engine):
    model, n_blocks, layers = engine.model, engine.chain.n_blocks, []
    for layer, kernel in zip(model.layers, engine.chain.layers, strict=True):
        rows, numbers = pairs_of_blocks(engine, layer, n_blocks), engine.cells(kernel, n_blocks)
        theta = convert(layer, kernel.phi[numbers], (rows > 0) & (rows <= n_blocks), "unmatch")
        sources, targets = np.divmod(numbers, kernel.stride)
        sides = engine.chain.sides
        used = (
            sides[sources] < sides[targets]
            if model.bipartite
            else layer.directed | (sources > targets)
        )
        used = (used & (sources > 0)) | (sources == 0)
        cells = np.full(
            (1 + n_blocks + count_off_diagonal(n_blocks, model.directed), len(layer.free)), np.nan
        )
        cells[rows[used]] = theta[used]
        own = {
            name: np.array([prior.unmatch(x[0]) for prior, x in zip(*pair, strict=True)])
            for name, pair in shared_figures(layer, kernel).items()
        }
        if layer.activity is not None:
            own["activity"] = by_node(model, kernel, kernel.activity)
        if layer.weight_activity is not None:
            logs = kernel.weight_activity / layer.weight_activity.unit
            own["weight_activity"] = by_node(model, kernel, np.exp(logs))
        layers.append(LayerState(cells, **own))
    z = engine.chain.paths.z.astype(int) - 1
    shared = engine.chain.paths.etas.copy(), engine.chain.attributes.strengths.copy()
    return State(z if model.times else z[0], n_blocks, layers, *shared)
