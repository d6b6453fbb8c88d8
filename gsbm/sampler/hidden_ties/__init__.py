"""The likelihood of the wider models. These names implement `seam.Likelihood`.

Exposure makes every pair different, and a full matrix has too many cells for tables. So a cell
counts the hidden ties behind its links, and totals the exposure of its pairs.
"""

# ruff: noqa: F401
from gsbm.sampler.hidden_ties.background import (
    adopt_background,
    background_ratio,
    begin_regrouping,
    note_weighed,
)
from gsbm.sampler.hidden_ties.census import survey
from gsbm.sampler.hidden_ties.evidence import (
    adopt_cell,
    baseline,
    best_gain,
    cell_log_likelihood,
    gain_at,
    gather,
    gather_own,
    log_likelihood,
    weighted_gain,
)
from gsbm.sampler.hidden_ties.exposure import (
    clear_block,
    follow_label,
    follow_move,
    recount,
    rename_block,
)
from gsbm.sampler.hidden_ties.guide import begin_deal, deal_scores, follow_deal, some_layer
from gsbm.sampler.hidden_ties.iteration import iterate, renew_hidden
from gsbm.sampler.hidden_ties.moves.paths import path_surprisal
from gsbm.sampler.hidden_ties.record import record_rest
from gsbm.sampler.hidden_ties.search import link_strength, refit_all
from gsbm.sampler.hidden_ties.seating import (
    add_scores,
    begin_sweep,
    follow_base,
    reseat,
    score_of_size,
    shortcut,
)
from gsbm.sampler.hidden_ties.surprisal import node_surprisal
from gsbm.sampler.hidden_ties.terms import copy_parameters, follow_parameters
