"""Two blocks trade labels from some time on, which no node could bring about by itself.

Their cells go with them, so the likelihood stays as it is. Of the nodes that are in one of the two
on both sides of the step, those that stayed now cross, and those that crossed now stay. Each of the
latter was drawn again to no effect with some probability. The ratio is that of the priors of the
stretches, times that of the chances of choosing the two blocks and those idle draws.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.blocks import count_blocks, list_members
from gsbm.sampler.cells import (
    add_to_scope,
    blocks_of,
    cell_of,
    list_cells,
    listed_cells,
    set_scope,
)
from gsbm.sampler.hidden_ties.exposure import retotal
from gsbm.sampler.members import NOBODY
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.partition_prior import log_dilution
from gsbm.sampler.state import CROSSING, Chain, Layer
from gsbm.sampler.stretches import chance_of_redraw, log_redraw_prior

# The rows of `paths.tally`. Its two columns are for the two blocks, as they are after the step.
_KEPT, _IDLE, _CROSSED, _OFFERED_IDLE = range(4)
_NEARLY_SURE = 1e-9  # from 0 and 1, so that every pattern of idle draws can be proposed


@kernel
def cross_blocks(chain: Chain) -> None:
    """One attempt at each step: along a random node's path, or else between any two blocks."""
    z, rng = chain.paths.z, chain.rng
    for time in range(1, len(z)):
        first, second = 1 + random.below(rng, chain.n_blocks), 1 + random.below(rng, chain.n_blocks)
        if random.uniform(rng) < 0.5:
            node = random.below(rng, z.shape[1])
            first, second = int(z[time - 1, node]), int(z[time, node])
        if first != second and chain.sides[first] == chain.sides[second]:
            _attempt(chain, time, first, second)


@kernel
def _attempt(chain: Chain, time: int, first: int, second: int) -> None:
    paths, side, tally = chain.paths, chain.sides[first], chain.paths.tally
    blocks, n_blocks = (first, second), count_blocks(chain, side)
    later = _count_later(chain, first, time), _count_later(chain, second, time)
    earlier = chain.sizes[first] - later[0], chain.sizes[second] - later[1]
    n_changed = _take_tally(chain, time, first, second)
    n_idle, n_crossed = tally[_IDLE].sum(), tally[_CROSSED].sum()
    n_stayed = tally[_KEPT].sum() + n_idle
    if earlier[0] + earlier[1] == 0 or later[0] + later[1] + n_stayed == 0:
        return  # the trade would only rename them

    back = _chance_of_idle(chain, n_changed, n_blocks)
    forth = _chance_of_idle(chain, n_changed + n_stayed - n_crossed, n_blocks)
    log_ratio, growth, size_factors = (
        _log_pattern(n_idle, n_stayed, back),
        0,
        chain.prior.log_size_factor,
    )
    for own in range(2):
        crossed = tally[_CROSSED, own]
        idle = int(random.binomial(chain.rng, crossed, forth)) if crossed else 0
        tally[_OFFERED_IDLE, own], added = idle, tally[_KEPT, own] + idle - crossed
        log_ratio += size_factors[earlier[1 - own] + later[own] + added]
        log_ratio -= size_factors[chain.sizes[blocks[own]]] + _log_pattern(idle, crossed, forth)
        growth += added
    n_items, n_redrawn = paths.n_items[side], paths.n_redrawn[time]
    log_ratio += log_dilution(chain, side, n_blocks, n_items + growth)
    log_ratio -= log_dilution(chain, side, n_blocks, n_items)
    log_ratio += log_redraw_prior(chain, n_redrawn + growth) - log_redraw_prior(chain, n_redrawn)
    at_random = 2.0 * paths.z.shape[1] / chain.n_blocks**2
    log_ratio += math.log((n_stayed + at_random) / (n_crossed + at_random))
    if accept(chain, CROSSING, log_ratio):
        _mark_draws(chain, time, first, second)
        set_scope(chain, first, 1)
        add_to_scope(chain, second)
        for layer in chain.layers[time:]:
            _trade(chain, layer, first, second)
        list_members(chain)


@kernel
def _count_later(chain: Chain, block: int, time: int) -> int:
    """Its stretches that begin at this time or after."""
    item, count = chain.first_member[block], 0
    while item != NOBODY:
        item, count = chain.next_member[item], count + (item % chain.prior.n_times >= time)
    return count


@kernel
def _take_tally(chain: Chain, time: int, first: int, second: int) -> int:
    """Return how many nodes, of any block, change block at this step."""
    paths, n_changed = chain.paths, 0
    before, after = paths.z[time - 1], paths.z[time]
    paths.tally[:] = 0
    for node in range(len(after)):
        old, new = before[node], after[node]
        n_changed += old != new
        if _is_either(old, first, second) and _is_either(new, first, second):
            kind = _IDLE if paths.redrawn[time, node] else _KEPT
            paths.tally[kind if old == new else _CROSSED, int(new == second)] += 1
    return n_changed


@inlined
def _is_either(label: int, first: int, second: int) -> bool:
    return (label == first) | (label == second)


@kernel
def _chance_of_idle(chain: Chain, n_changed: int, n_blocks: int) -> float:
    """Roughly, that a node which stays was drawn again. Any value would keep the move exact."""
    eta = chance_of_redraw(chain.prior, n_changed, chain.paths.z.shape[1])
    return min(max(eta / (eta + n_blocks * (1.0 - eta)), _NEARLY_SURE), 1.0 - _NEARLY_SURE)


@inlined
def _log_pattern(n_idle: int, n_nodes: int, chance: float) -> float:
    return n_idle * math.log(chance) + (n_nodes - n_idle) * math.log1p(-chance)


@kernel
def _mark_draws(chain: Chain, time: int, first: int, second: int) -> None:
    """Before the trade. The idle draws go to a random choice of the nodes that had crossed."""
    paths, tally = chain.paths, chain.paths.tally
    for node in range(paths.z.shape[1]):
        old, new = paths.z[time - 1, node], paths.z[time, node]
        if not (_is_either(old, first, second) and _is_either(new, first, second)):
            continue
        redrawn, own = True, int(new == second)
        if old != new:
            redrawn = random.below(chain.rng, tally[_CROSSED, own]) < tally[_OFFERED_IDLE, own]
            tally[_CROSSED, own] -= 1
            tally[_OFFERED_IDLE, own] -= redrawn
        paths.redrawn[time, node] = redrawn


@kernel
def _trade(chain: Chain, layer: Layer, first: int, second: int) -> None:
    """The two blocks must be in scope."""
    for node in range(len(layer.z)):
        layer.z[node] = _traded(layer.z[node], first, second)
    retotal(chain, layer)
    list_cells(chain, layer, True)
    for cell in listed_cells(layer):
        maths.copy(layer.phi[cell], layer.kept_phi[cell])
    for cell in listed_cells(layer):
        source, target = blocks_of(layer, cell)
        traded = cell_of(layer, _traded(source, first, second), _traded(target, first, second))
        set_parameters(chain, layer, traded, layer.kept_phi[cell])


@inlined
def _traded(label: int, first: int, second: int) -> int:
    return first + second - label if _is_either(label, first, second) else label
