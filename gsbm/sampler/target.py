"""A model laid out for the kernel: tables, and the addresses of the family's density."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaln

from gsbm.compiled.struct import Floats, FloatTable, IndexTable, Ints, Struct
from gsbm.errors import GsbmError
from gsbm.model import ties
from gsbm.model.bound import BoundLayer, BoundModel, Location
from gsbm.model.density import density_address
from gsbm.model.design import Design
from gsbm.model.learnt import Learnt
from gsbm.model.priors import Beta, Gamma
from gsbm.network.effort import effort_at
from gsbm.network.network import Network
from gsbm.network.pairs import observed_weights
from gsbm.sampler import laws
from gsbm.sampler.graph import hides_ties
from gsbm.sampler.gravity import COEFFICIENT_WALKS, Gravity, build_gravity

MOST_IN_A_MATRIX = 1000  # blocks, of both sides together
_SPARE_BLOCKS = 30  # empty ones, which a prior that has none still carries
_WALKS_OF_ALL_ACTIVITIES = 3  # two are in use, and checkpoints hold room for three
# How a pair's hidden ties follow from its weight. A hurdle is one trial, with a mark.
NO_TIES, COUNTED, TRIALS, HURDLE, CLUSTERS = range(5)


class PartitionTables(Struct, frozen=True):
    """Tables with rows have one for each side."""

    n_sides: int
    n_times: int  # 1 unless blocks change
    first_column: int  # the first item of the second side
    side_sizes: Ints  # in nodes
    counts_empty_blocks: bool
    max_blocks: int  # on a side
    log_count_factor: FloatTable  # log c(K), for as many items as nodes
    masses: Floats  # by K; with n items, c(K) is over the gamma function of this plus n
    log_size_factor: Floats  # log h(n)
    log_join: Floats  # log h(n + 1) - log h(n)
    log_factorial: Floats
    learns_eta: bool  # the chance that a node is drawn again at a step
    eta: float  # if it is fixed
    eta_a: float  # and otherwise its beta prior
    eta_b: float


class Target(Struct, frozen=True):
    """One layer's model."""

    density: int
    discrete: bool
    zero_inflated: bool
    affiliation: bool
    full_matrix: bool
    n_free: int  # the free parameters, apart from a tie rate of its own
    width: int  # with it
    arguments: Floats  # the density's parameters, with the fixed ones filled in
    slots: Ints  # where each free parameter goes among them
    laws: FloatTable  # each parameter's between blocks, then inside; then each way's activity
    conjugate: bool
    powers: Floats  # the conjugate likelihood's two powers for a pair, then for a unit of weight

    # The wider models alone use the rest.
    own_rate: bool  # the tie rate is the last parameter, with a gamma prior
    showing: int
    trials: float
    cluster_slot: int
    constant: float  # the part of the log likelihood that depends on the weights alone
    has_marks: bool  # whether the density must be called on the weights
    density_by_pair: int
    dense: bool
    location_slot: int  # -1 if there is none
    location_link: int
    location_sign: float
    location_lower: float
    location_upper: float
    level: int  # the parameter that can offset a change in all exposures, or -1
    level_step: float  # its change that adds 1 to log exposure
    has_activity: bool
    activity_unit: float
    learnt: Ints  # the rows of `laws` that are learnt
    hyper_laws: FloatTable  # two for each of those
    types: IndexTable
    covariates: FloatTable  # a flat table over types for each
    covariate_means: Floats
    covariate_spreads: Floats
    coefficient_laws: FloatTable
    n_types: Ints  # of sources, and of targets
    node_effort: Floats  # empty, unless the layer's effort is by node
    pair_effort: FloatTable  # likewise, over types; in a dense layer it is the log
    effort_is_trials: bool  # for hidden ties
    lifted: bool  # whether each pair's *lift* shifts the location, apart from its exposure
    first_lifts: FloatTable  # over types
    n_walks: int  # of the layer's `strides`, apart from the last
    has_gravity: bool
    gravity: Gravity


def build_partition_tables(model: BoundModel, n_nodes: int) -> PartitionTables:
    prior = model.partition_prior
    sizes = [n_nodes] if model.n_rows is None else [model.n_rows, n_nodes - model.n_rows]
    count_factors = np.array([prior.log_count_factors(size) for size in sizes])
    most = np.flatnonzero(np.isfinite(count_factors[0]))[-1] + 1
    if model.full_matrix:
        room, needed = MOST_IN_A_MATRIX // len(sizes), prior.most_likely_needed(0)
        if needed > room:
            raise GsbmError(
                f"A full matrix holds at most {MOST_IN_A_MATRIX:,} blocks, and the partition prior "
                "expects more. Choose a prior with fewer."
            )
        most = min(most, room, max(sizes) + needed + _SPARE_BLOCKS)
    size_factors = prior.log_size_factors(n_nodes * model.n_times)
    tables = PartitionTables(
        n_sides=len(sizes),
        n_times=model.n_times,
        first_column=sizes[0] * model.n_times,
        side_sizes=sizes,
        masses=np.append(0, prior.masses()[:most]),
        counts_empty_blocks=prior.counts_empty_blocks,
        max_blocks=most,
        log_count_factor=np.pad(count_factors[:, :most], ((0, 0), (1, 1)), constant_values=-np.inf),
        log_size_factor=size_factors,
        log_join=np.append(np.diff(size_factors), 0),
        log_factorial=gammaln(np.arange(most + 2) + 1),
    )
    if isinstance(eta := model.changing, Beta):
        tables.learns_eta, tables.eta_a, tables.eta_b = True, eta.a, eta.b
    else:
        tables.eta = eta or 0
    return tables


def build_target(network: Network, model: BoundModel, layer: BoundLayer) -> Target:
    free = layer.free[: -1 if layer.replaced else None]
    ways = [layer.activity or Gamma(1, 1)] * (2 if layer.two_way else 1)
    every_law = [*layer.between.values(), *layer.within.values(), *ways]
    learnt = {row: law for row, law in enumerate(every_law) if isinstance(law, Learnt)}
    target = Target(
        density=density_address(layer.family),
        discrete=layer.family.discrete,
        zero_inflated=layer.zero_inflated,
        affiliation=model.affiliation,
        full_matrix=model.full_matrix,
        n_free=len(free),
        width=len(layer.free),
        arguments=[layer.fixed.get(name, 0) for name in layer.arguments],
        slots=[layer.arguments.index(name) for name in free],
        laws=list(map(laws.law_row, every_law)),
        learnt=list(learnt),
        location_slot=-1,
        n_walks=2 * len(learnt) + len(layer.coefficients) + _WALKS_OF_ALL_ACTIVITIES,
        hyper_laws=laws.rows(x for law in learnt.values() for x in law.hyperpriors.values()),
    )
    if model.is_papers:
        _note_conjugacy(target, layer)
    else:
        _note_ties(target, network, model, layer)
        design = _note_effort(target, network, model, layer)
        _note_exposure(target, design, layer)
        if layer.weight_activity:
            _note_gravity(target, network, design, layer)
    return target


def _note_conjugacy(target: Target, layer: BoundLayer) -> None:
    if (powers := layer.family._conjugate) and not layer.zero_inflated:
        name = layer.free[0]
        conjugate_prior = type(layer.family.priors[name])
        target.conjugate = type(layer.between[name]) is type(layer.within[name]) is conjugate_prior
        if target.conjugate:
            at_zero, at_one = (np.array(powers(x, **layer.fixed), float) for x in (0, 1))
            target.powers = np.append(at_zero, at_one - at_zero)


def _note_ties(target: Target, network: Network, model: BoundModel, layer: BoundLayer) -> None:
    showings: Any = {ties.Counted: COUNTED, ties.Trials: TRIALS, ties.Clusters: CLUSTERS}
    target.showing = showings.get(type(layer.ties), HURDLE) if hides_ties(model, layer) else NO_TIES
    target.own_rate, target.has_marks = layer.replaced is not None, layer.ties is None
    trials: Any = layer.fixed.get("trials", 1) if layer.ties else 1
    target.trials = trials
    if target.has_marks:
        target.density_by_pair = density_address(layer.family, by_pair=True)
        return
    values, counts = np.unique(observed_weights(network), return_counts=True)
    if layer.effort_is_trials:
        values, counts = observed_weights(network), np.ones(counts.sum())
        trials = model.design.effort_at(model.layers.index(layer), *_ends_of_ties(network))
    terms = -gammaln(values + 1)
    if target.showing == TRIALS:
        terms += gammaln(trials + 1) - gammaln(trials - values + 1)
    target.constant, target.cluster_slot = counts @ terms, len(layer.arguments) - 1


def _ends_of_ties(network: Network) -> Any:
    return np.array([network.sources, network.targets])[:, ~np.isnan(network.weights)]


def _note_effort(target: Target, network: Network, model: BoundModel, layer: BoundLayer) -> Design:
    """Return the layer's design. Where effort is tabled, each node is a type of its own."""
    design, effort = model.design, model.design.efforts[model.layers.index(layer)]
    target.effort_is_trials = layer.effort_is_trials and not layer.dense
    if effort is None:
        return design
    if effort.ndim == 1 and not layer.dense:
        target.node_effort = effort
        return design
    nodes, offset = np.arange(network.n_nodes), network.n_rows or 0
    rows, columns = nodes[: network.n_rows], nodes[offset:]
    rows = np.resize(rows, max(len(rows), 2))  # with one type, the kernel would read no table
    table = effort_at(effort, network.n_rows, rows[:, None], columns)
    if not layer.dense:
        target.pair_effort = table
    elif layer.effort_is_trials:  # they are lifted from their fixed value of 1
        target.lifted, target.first_lifts = True, table - 1
        _note_location(target, layer, Location("trials", 1, -math.inf, math.inf))
    else:
        target.pair_effort = np.log(np.where(table > 0, table, 1))
    return replace(
        design,
        types=np.array([np.minimum(nodes, len(rows) - 1), np.maximum(nodes - offset, 0)]),
        tables=design.tables[:, design.types[0, rows, None], design.types[1, columns]],
    )


def _note_location(target: Target, layer: BoundLayer, location: Location) -> None:
    target.location_slot, target.location_sign = layer.arguments.index(location.name), location.sign
    target.location_link = np.isfinite([location.lower, location.upper]).sum()
    target.location_lower, target.location_upper = location.lower, location.upper


def _note_gravity(target: Target, network: Network, design: Design, layer: BoundLayer) -> None:
    assert layer.weight_location is not None
    _note_location(target, layer, layer.weight_location)
    ends, weights = _ends_of_ties(network), observed_weights(network)
    target.lifted, target.first_lifts = True, np.zeros(target.n_types)
    target.has_gravity = True
    target.gravity = build_gravity(layer, weights, ends, design.at(*ends), network.n_nodes)
    target.gravity.first_walk = target.n_walks
    target.n_walks += COEFFICIENT_WALKS + len(layer.weight_coefficients)


def _note_exposure(target: Target, design: Design, layer: BoundLayer) -> None:
    location, target.n_types = layer.location, np.array(design.tables.shape[1:])
    target.dense, target.has_activity = layer.dense, layer.activity is not None
    target.activity_unit, target.level = layer.activity_unit, -1
    target.coefficient_laws, target.types = laws.rows(layer.coefficients.values()), design.types
    target.covariates = design.tables.reshape(len(design.names), math.prod(design.tables.shape[1:]))
    target.covariate_means, target.covariate_spreads = (
        design.tables.mean(axis=(1, 2)),
        design.spreads,
    )
    name, sign = layer.family.location if layer.ties else None, 1
    if location is not None:
        name, sign = location.name, location.sign
        _note_location(target, layer, location)
    if layer.replaced:
        target.level, target.level_step = target.n_free, 1
    elif name in layer.free:
        target.level = level = layer.free.index(str(name))
        target.level_step = sign / target.laws[target.width + level, laws.SCALE]
