"""What the search needs of a wider model."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.cells import listed_cells, survey_all
from gsbm.sampler.hidden_ties import background, census
from gsbm.sampler.hidden_ties.evidence import gain_at
from gsbm.sampler.hidden_ties.moves.block_scale import scale_blocks
from gsbm.sampler.hidden_ties.moves.exposures import move_exposures
from gsbm.sampler.hidden_ties.moves.gravity import move_gravity
from gsbm.sampler.hidden_ties.moves.learn import learn_priors
from gsbm.sampler.hidden_ties.moves.ties import draw_ties
from gsbm.sampler.search.settle import refit_cell
from gsbm.sampler.start import fit_surveyed
from gsbm.sampler.state import EXPOSURE, TIES, Chain, Layer, Search

# The search's clock counts visits to a link of the paper's model. These costs are in such visits.
_PER_NODE, _PER_LINK, _PER_CELL = 60, 2, 50
_PER_MARK, _PER_TERM = 8.0, 0.1  # of a link, for each cell in which it is weighed
_PER_FIT, _PER_FITTED_WEIGHT = 500, 30
_SWEEPS_PER_REFIT = 2


@kernel
def refit_all(chain: Chain, search: Search, learn: bool) -> None:
    """The exposures and the priors move too, if `learn`."""
    for layer in chain.layers:
        if learn and layer.target.has_gravity:
            move_gravity(chain, layer)
        survey_all(chain, layer)
        if learn:
            move_exposures(chain, layer)
            scale_blocks(chain, layer)
            learn_priors(chain, layer)
        fit_surveyed(chain, layer, False)
        draw_ties(chain, layer)
    search.work += _SWEEPS_PER_REFIT * sweep_work(chain, chain.all_nodes)


@kernel
def sweep_work(chain: Chain, nodes: Indices) -> int:
    work = len(nodes) * len(chain.layers) * (_PER_NODE + chain.n_blocks)
    for layer in chain.layers:
        n_cells = chain.n_blocks if layer.target.full_matrix else 2
        per_link = _PER_LINK + int(n_cells * (_PER_MARK if layer.target.has_marks else _PER_TERM))
        for node in nodes:
            work += (layer.graph.first_link[node + 1] - layer.graph.first_link[node]) * per_link
    return work


@inlined
def link_strength(layer: Layer, link: int) -> float:
    return layer.sums.ties[link]


@kernel
def find_worth(chain: Chain, search: Search, layer: Layer, nodes: Indices, cell: int) -> float:
    census.gather(layer, cell, cell)
    search.work += _PER_CELL
    if layer.target.n_free and layer.tally.n_observed > 0.0:
        search.work += _PER_FIT + layer.tally.length * _PER_FITTED_WEIGHT
    if layer.target.affiliation:
        return gain_at(layer, cell, layer.phi[cell])
    return refit_cell(chain, layer, cell)


@kernel
def take_stock(chain: Chain) -> None:
    for layer in chain.layers:
        maths.clear(layer.sums.in_all)
        for cell in listed_cells(layer):
            maths.add_multiple(layer.sums.in_all, 1.0, layer.sums.census[cell])


@kernel
def conclude_cell(layer: Layer, cell: int, keep: bool) -> None:
    if not layer.target.full_matrix:
        now, kept = layer.sums.census[cell], layer.sums.kept_census[cell]
        maths.copy(now if keep else kept, kept if keep else now)


@kernel
def with_background(chain: Chain, score: float) -> float:
    for layer in chain.layers:
        if background.follows(layer):
            score += _background_gain(chain, layer)
    return score


@kernel
def _background_gain(chain: Chain, layer: Layer) -> float:
    """What integrating its tie rate out adds, given the pairs that the blocks leave to it."""
    tally, sums = layer.tally, layer.sums
    tally.ties, tally.exposure = sums.in_all[TIES], sums.in_all[EXPOSURE]
    for cell in range(1, chain.n_blocks + 1):
        tally.ties -= sums.census[cell, TIES]
        tally.exposure -= sums.census[cell, EXPOSURE]
    tally.ties, tally.exposure = max(tally.ties, 0.0), max(tally.exposure, 0.0)
    return background.gain_of_integrating(layer)
