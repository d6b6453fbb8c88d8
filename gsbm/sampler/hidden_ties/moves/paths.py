"""The sweep where blocks change: each node's whole path is drawn at once.

Given the other nodes, a path is nearly a Markov chain, which at each step keeps its block or draws
one by the blocks' shares of the other stretches. That chain is drawn exactly, by filtering forwards
and sampling backwards (Chib, 1996), with the activities integrated out as in any sweep. It leaves
out only that a node's own stretches add to those shares. So the Metropolis-Hastings ratio is the
prior of the new path's stretches over the product of their shares, over the same for the old path.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.blocks import count_blocks, list_members, side_of, sweep_width
from gsbm.sampler.hidden_ties.scores import prepare_loads, seat
from gsbm.sampler.hidden_ties.seating import redraw_in_layer, score_in_layer
from gsbm.sampler.hidden_ties.surprisal import node_surprisal
from gsbm.sampler.moves.gibbs import LOWEST_SCORE, NEVER, largest
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.state import BETWEEN, PATH, Chain
from gsbm.sampler.stretches import chance_of_redraw

_OWN, _OFFERED = range(2)  # the rows of `paths.blocks` and `paths.draws`
_RAREST = 1e-300


@kernel
def sweep_paths(chain: Chain) -> None:
    _begin(chain)
    for node in range(chain.paths.z.shape[1]):
        mass = _take_out(chain, node)
        _filter(chain, node)
        _draw_backwards(chain)
        log_ratio = _log_crowding(chain, _OFFERED, mass) - _log_crowding(chain, _OWN, mass)
        _put_back(chain, node, _OFFERED if accept(chain, PATH, log_ratio) else _OWN, False)
    list_members(chain)


@kernel
def path_surprisal(chain: Chain) -> float:
    """Minus the log density of each node's path and activities, given all else."""
    result = 0.0
    _begin(chain)
    for node in range(chain.paths.z.shape[1]):
        _take_out(chain, node)
        _filter(chain, node)
        _put_back(chain, node, _OWN, True)
        result += node_surprisal(chain, node) - _log_chance_of_own(chain)
    return result


@kernel
def draw_etas(chain: Chain) -> None:
    """For the record alone, since every move has them integrated out."""
    prior, paths = chain.prior, chain.paths
    for time in range(1, prior.n_times):
        n_redrawn = paths.n_redrawn[time]
        again = random.log_gamma(chain.rng, prior.eta_a + n_redrawn)
        kept = random.log_gamma(chain.rng, prior.eta_b + paths.z.shape[1] - n_redrawn)
        paths.etas[time - 1] = math.exp(-maths.softplus(kept - again))


@kernel
def _begin(chain: Chain) -> None:
    for layer in chain.layers:
        prepare_loads(chain, layer, sweep_width(chain))


@kernel
def _take_out(chain: Chain, node: int) -> float:
    """Set the Markov chain that the other nodes imply. Return what its shares were divided by."""
    paths, prior, width = chain.paths, chain.prior, sweep_width(chain)
    for time in range(prior.n_times):
        paths.blocks[_OWN, time] = paths.z[time, node]
        paths.draws[_OWN, time] = paths.redrawn[time, node]
    side = side_of(chain, node * prior.n_times)
    _count(chain, _OWN, side, -1)
    for time in range(1, prior.n_times):
        paths.chances[time] = chance_of_redraw(prior, paths.n_redrawn[time], paths.z.shape[1] - 1)
    mass = prior.masses[count_blocks(chain, side)] + paths.n_items[side]
    paths.shares[:width], chain.base_scores[:width] = 0.0, NEVER
    for block in range(1, chain.n_blocks + 1):
        if chain.sides[block] == side:
            paths.shares[block] = maths.exp(prior.log_join[chain.sizes[block]]) / mass
            chain.base_scores[block] = 0.0
    return mass


@kernel
def _count(chain: Chain, row: int, side: int, change: int) -> None:
    paths = chain.paths
    for time, block in enumerate(paths.blocks[row]):
        if paths.draws[row, time]:
            chain.sizes[block] += change
            chain.held[block] += change
            paths.n_items[side] += change
            paths.n_redrawn[time] += change


@kernel
def _filter(chain: Chain, node: int) -> None:
    """Each block's probability at each time, given the pairs until then. It unseats the node."""
    paths, width = chain.paths, sweep_width(chain)
    scores, shares = chain.scores[:width], paths.shares[:width]
    for time, layer in enumerate(chain.layers):
        now, chance = paths.filtered[time][:width], paths.chances[time]
        maths.copy(shares, now)
        # Where no node can move, the scores add up as logs, which cannot underflow.
        if time == 0 or chance > 0.0:
            maths.copy(chain.base_scores[:width], scores)
        if time > 0 and chance > 0.0:
            before = paths.filtered[time - 1]
            for block in range(width):
                now[block] = chance * shares[block] + (1.0 - chance) * before[block]
        layer.z[node] = BETWEEN
        score_in_layer(chain, layer, node, paths.blocks[_OWN, time], scores, False)
        top = largest(scores)
        for block in range(width):
            now[block] *= maths.exp(max(scores[block] - top, LOWEST_SCORE))
        scale = 1.0 / maths.total(now)
        for block in range(width):
            now[block] *= scale


@inlined
def _chance_it_was_redrawn(chain: Chain, time: int, block: int) -> float:
    """Given that the node is in this block at this time, and its pairs until then."""
    paths = chain.paths
    again = paths.chances[time] * paths.shares[block]
    if again == 0.0:
        return 0.0
    return again / (again + (1.0 - paths.chances[time]) * paths.filtered[time - 1, block])


@kernel
def _draw_backwards(chain: Chain) -> None:
    paths, block, redrawn = chain.paths, BETWEEN, True
    for time in range(chain.prior.n_times - 1, -1, -1):
        if redrawn:
            block = _pick(paths.filtered[time][: chain.n_blocks + 1], random.uniform(chain.rng))
        if time > 0:
            redrawn = random.uniform(chain.rng) < _chance_it_was_redrawn(chain, time, block)
        paths.blocks[_OFFERED, time], paths.draws[_OFFERED, time] = block, redrawn or time == 0


@inlined
def _pick(chances: Floats, remaining: float) -> int:
    chosen = BETWEEN
    for block, chance in enumerate(chances):
        if chance > 0.0:
            chosen, remaining = block, remaining - chance
        if remaining < 0.0:
            break
    return chosen


@kernel
def _log_chance_of_own(chain: Chain) -> float:
    """That `_draw_backwards` gives the node's own path."""
    paths, result, redrawn = chain.paths, 0.0, True
    for time in range(chain.prior.n_times - 1, -1, -1):
        block = paths.blocks[_OWN, time]
        chance = paths.filtered[time, block] if redrawn else 1.0
        if time > 0:
            redrawn = paths.draws[_OWN, time] != 0
            again = _chance_it_was_redrawn(chain, time, block)
            chance *= again if redrawn else 1.0 - again
        result += math.log(max(chance, _RAREST))
    return result


@kernel
def _log_crowding(chain: Chain, row: int, mass: float) -> float:
    """The prior of a path's stretches, dealt one after another, over the product of the shares."""
    paths, log_join, result, dealt = chain.paths, chain.prior.log_join, 0.0, 0
    for time, block in enumerate(paths.blocks[row]):
        if paths.draws[row, time]:
            if dealt:
                size = chain.sizes[block]
                result += log_join[size + paths.own_sizes[block]] - log_join[size]
                result -= math.log1p(dealt / mass)
            paths.own_sizes[block] += 1
            dealt += 1
    for block in paths.blocks[row]:
        paths.own_sizes[block] = 0
    return result


@kernel
def _put_back(chain: Chain, node: int, row: int, keep_activities: bool) -> None:
    paths = chain.paths
    for time, layer in enumerate(chain.layers):
        block = paths.blocks[row, time]
        layer.z[node], paths.redrawn[time, node] = block, paths.draws[row, time]
        redraw_in_layer(chain, layer, node, keep_activities)
        seat(layer, node, block, 1.0, sweep_width(chain))
    _count(chain, row, side_of(chain, node * chain.prior.n_times), 1)
