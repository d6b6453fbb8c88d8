"""One iteration of the paper's model: by the default moves, or by its Algorithm 1."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.blocks import remove_empty_blocks
from gsbm.sampler.histograms import conjugate
from gsbm.sampler.histograms.counts import cell_log_likelihood, gather, has_tables
from gsbm.sampler.histograms.moves.add_delete import add_or_delete
from gsbm.sampler.histograms.moves.jump import jump
from gsbm.sampler.histograms.moves.paper_walk import paper_walk
from gsbm.sampler.histograms.moves.split_merge import split_or_merge
from gsbm.sampler.iteration import move_cell, split_and_merge
from gsbm.sampler.moves.empty import draw_empty_blocks
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.moves.refit import refit
from gsbm.sampler.parameters import set_governed
from gsbm.sampler.state import BETWEEN, REFIT, Batch, Chain, Layer, Schedule

_REFITS_PER_ROUND = 3  # so that each of a few large blocks is likely to get one


@kernel
def iterate(chain: Chain, schedule: Schedule, recorded: bool) -> float:
    if schedule.paper:
        return _algorithm_one(chain, schedule, recorded)
    split_and_merge(chain, schedule)
    jump(chain, schedule.patches)
    draw_empty_blocks(chain)
    sweep(chain, chain.all_nodes, False)
    for _ in range(schedule.rounds):  # cheap ones, over the nodes that warm-up found restless
        remove_empty_blocks(chain)
        for _ in range(_REFITS_PER_ROUND):
            _refit_a_restless_block(chain, schedule)
        draw_empty_blocks(chain)
        sweep(chain, chain.restless, False)
    return _move_parameters(chain, chain.layers[0])


@inlined
def record_rest(chain: Chain, batch: Batch, n_occupied: int) -> float:
    return 0.0


@inlined
def node_surprisal(chain: Chain, node: int) -> float:
    return 0.0


@inlined
def path_surprisal(chain: Chain) -> float:
    """The paper's model has one time."""
    return 0.0


@inlined
def renew_hidden(chain: Chain) -> None:
    """Nothing is hidden."""


@kernel
def _algorithm_one(chain: Chain, schedule: Schedule, recorded: bool) -> float:
    layer, log_likelihood = chain.layers[0], 0.0
    for cell in range(_count_parameters(chain, layer)):
        gather(chain, layer, cell)
        paper_walk(chain, layer, cell, schedule.step)
    split_or_merge(chain, schedule.weight, schedule.sigma)
    add_or_delete(chain, schedule.nu)
    sweep(chain, chain.all_nodes, False)
    if recorded:
        for cell in range(_count_parameters(chain, layer)):
            if not has_tables(layer):
                gather(chain, layer, cell)
            log_likelihood += cell_log_likelihood(chain, layer, cell)
    return log_likelihood


@inlined
def _count_parameters(chain: Chain, layer: Layer) -> int:
    return 2 if layer.target.affiliation else chain.n_blocks + 1


@kernel
def _move_parameters(chain: Chain, layer: Layer) -> float:
    """Return the log likelihood, which is cheap while each tally is at hand."""
    log_likelihood = 0.0
    for cell in range(_count_parameters(chain, layer)):
        if cell != BETWEEN and chain.sizes[cell] == 0 and not layer.target.affiliation:
            continue  # it is fresh from the prior
        gather(chain, layer, cell)
        if layer.target.conjugate:
            _draw_exactly(chain, layer, cell)
        else:
            move_cell(chain, layer, cell)
        log_likelihood += cell_log_likelihood(chain, layer, cell)
    return log_likelihood


@kernel
def _refit_a_restless_block(chain: Chain, schedule: Schedule) -> None:
    """Small blocks come and go with fresh parameters. A large one must follow its members."""
    layer = chain.layers[0]
    block = int(layer.z[chain.restless[random.below(chain.rng, len(chain.restless))]])
    if chain.sizes[block] < schedule.lasting_size:
        return
    gather(chain, layer, block)
    if layer.target.conjugate:
        _draw_exactly(chain, layer, block)
    else:
        refit(chain, layer, block)


@kernel
def _draw_exactly(chain: Chain, layer: Layer, cell: int) -> None:
    """A Gibbs step, which counts as a refit with a ratio of 1."""
    proposal = layer.trial_phi[0]
    proposal[0] = conjugate.draw(layer, cell)
    if accept(chain, REFIT, 0.0):
        set_governed(chain, layer, cell, proposal)
