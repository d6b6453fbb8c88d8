"""A band of nodes jumps to another block, or to one of its own, with the hidden ties summed out.

So it splits and merges blocks where ties, activities and parameters that were fitted to the old
blocks would veto that. A *band* is a set of nodes that rival modes of the search kept together, in
different company. It goes to a block in proportion to its links there. Its activities, and the
parameters of the two blocks, are drawn afresh by `follow.py`. The ratio is that of the posterior
densities, times that of the chances of the way back and of the way there (Green, 1995).

It is for blocks with a background. No block may be empty, and the hidden ties are left stale.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler import laws
from gsbm.sampler.blocks import add_empty_block, move_node, remove_empty_blocks
from gsbm.sampler.cells import list_every_cell
from gsbm.sampler.graph import neighbours_of
from gsbm.sampler.hidden_ties import census, exact
from gsbm.sampler.hidden_ties.exposure import activity_law, retotal
from gsbm.sampler.hidden_ties.moves import follow
from gsbm.sampler.hidden_ties.moves.activity import LEAST
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import log_prior, set_parameters
from gsbm.sampler.partition_prior import log_partition_prior
from gsbm.sampler.state import BETWEEN, JUMP, RATE, Chain, Layer, Patches

_ALONE = 0.5  # the appeal of a block of its own, beside that of all the others
_MOST_TIES = 1e12  # in a sum that is still good to a thousandth of a nat


@kernel
def jump_a_band(chain: Chain, bands: Patches) -> None:
    index = random.below(chain.rng, len(bands.starts) - 1)
    band = bands.nodes[bands.starts[index] : bands.starts[index + 1]]
    source = int(chain.z[band[0]])
    for node in band:
        if chain.z[node] != source:
            return
    if len(band) == len(chain.z):
        return
    appeal = chain.scores[: chain.n_blocks + 1]  # label 0 stands for a block of its own
    _find_appeal(chain, band, source, appeal)
    here = source if chain.sizes[source] > len(band) else BETWEEN
    there, in_all = _choose(chain, appeal, here), maths.total(appeal)
    if there == BETWEEN and chain.n_blocks == chain.prior.max_blocks:
        return
    log_choices = math.log(appeal[here] / (in_all - appeal[there]))
    log_choices -= math.log(appeal[there] / (in_all - appeal[here]))
    target = add_empty_block(chain, 0) if there == BETWEEN else there
    _attempt(chain, band, source, target, log_choices)
    remove_empty_blocks(chain)


@kernel
def _find_appeal(chain: Chain, band: Indices, source: int, appeal: Floats) -> None:
    """It reads the blocks of the other nodes alone, so the way back finds the same."""
    appeal[:] = 1.0
    appeal[source] = chain.sizes[source] > len(band)
    for node in band:
        chain.z[node] = BETWEEN
    for node in band:
        for layer in chain.layers:
            for other in neighbours_of(layer.graph, node):
                appeal[chain.z[other]] += 1.0
    for node in band:
        chain.z[node] = source
    appeal[BETWEEN] = _ALONE * maths.total(appeal[1:])


@kernel
def _choose(chain: Chain, appeal: Floats, here: int) -> int:
    remaining, chosen = random.uniform(chain.rng) * (maths.total(appeal) - appeal[here]), here
    for label in range(len(appeal)):
        if label != here and appeal[label] > 0.0 and remaining >= 0.0:
            chosen, remaining = label, remaining - appeal[label]
    return chosen


@kernel
def _attempt(chain: Chain, band: Indices, source: int, target: int, log_choices: float) -> None:
    """The way back ends in the old state, so a rejection has nothing to undo."""
    log_ratio = log_choices - _log_density(chain, band, source, target)
    _keep(chain, band, source, target, follow.OLD)
    log_ratio -= _travel(chain, band, source, target, follow.DRAW)
    log_ratio += _log_density(chain, band, source, target)
    _keep(chain, band, source, target, follow.NEW)
    log_ratio += _travel(chain, band, target, source, follow.REPLAY)
    if accept(chain, JUMP, log_ratio):
        _adopt(chain, band, source, target)
    for layer in chain.layers:
        retotal(chain, layer)


@kernel
def _travel(chain: Chain, band: Indices, source: int, target: int, turn: int) -> float:
    """Return the log density of proposing the values that the state ends with."""
    if chain.sizes[target] == 0:
        for layer in chain.layers:
            set_parameters(chain, layer, target, layer.phi[source])
    for node in band:
        move_node(chain, node, target)
    result = 0.0
    for layer in chain.layers:
        result += follow.propose(chain, layer, band, source, target, turn)
    return result


@kernel
def _log_density(chain: Chain, band: Indices, source: int, target: int) -> float:
    """Without the priors of what the move leaves alone. A NaN refuses the jump either way."""
    result = log_partition_prior(chain)
    for layer in chain.layers:
        retotal(chain, layer)
        list_every_cell(chain, layer)
        census.count_exposures(chain, layer, chain.all_nodes)
        result += exact.log_likelihood(chain, layer, layer.sums.lists[0])
        if _is_lost_in_rounding(chain, layer):
            return math.nan
        for block in (source, target):
            result += log_prior(layer, block, layer.phi[block]) if chain.sizes[block] else 0.0
        for way in range(layer.graph.n_ways * layer.target.has_activity):
            for node in band:
                value = layer.activity[way, node]
                if value > 0.0:
                    result += laws.log_density(activity_law(layer, way), math.log(value))
                    result += 0.0 if LEAST <= value <= 1.0 / LEAST else math.nan
    return result


@kernel
def _is_lost_in_rounding(chain: Chain, layer: Layer) -> bool:
    """The likelihood is a difference of sums, which a draw far out in a tail can make enormous."""
    counted, rate = layer.sums.counted, layer.sums.terms[BETWEEN, RATE]
    for block in range(1, chain.n_blocks + 1):
        if chain.sizes[block]:
            rate = max(rate, layer.sums.terms[block, RATE])
    return not rate * maths.total(counted[0]) * maths.total(counted[len(counted) - 1]) < _MOST_TIES


@kernel
def _keep(chain: Chain, band: Indices, source: int, target: int, row: int) -> None:
    for layer in chain.layers:
        sums, n_ways = layer.sums, layer.graph.n_ways
        maths.copy(layer.phi[source], sums.band_phi[2 * row])
        maths.copy(layer.phi[target], sums.band_phi[2 * row + 1])
        for way in range(n_ways):
            for node in band:
                sums.band_activity[row * n_ways + way, node] = layer.activity[way, node]


@kernel
def _adopt(chain: Chain, band: Indices, source: int, target: int) -> None:
    for node in band:
        move_node(chain, node, target)
    for layer in chain.layers:
        sums, n_ways = layer.sums, layer.graph.n_ways
        set_parameters(chain, layer, source, sums.band_phi[2 * follow.NEW])
        set_parameters(chain, layer, target, sums.band_phi[2 * follow.NEW + 1])
        for way in range(n_ways):
            for node in band:
                layer.activity[way, node] = sums.band_activity[follow.NEW * n_ways + way, node]
