"""The likelihood of the paper's model. These names implement `seam.Likelihood`.

All pairs of a cell are alike, so a cell has a table over the weights, and keeps a histogram.
"""

# ruff: noqa: F401
from gsbm.sampler.histograms.counts import (
    cell_log_likelihood,
    clear_block,
    follow_label,
    follow_move,
    gather,
    gather_own,
    log_likelihood,
    recount,
    rename_block,
    survey,
)
from gsbm.sampler.histograms.evidence import (
    adopt_background,
    adopt_cell,
    background_ratio,
    baseline,
    begin_regrouping,
    best_gain,
    gain_at,
    note_weighed,
    weighted_gain,
)
from gsbm.sampler.histograms.gains import add_scores, reseat, score_of_size
from gsbm.sampler.histograms.guide import begin_deal, deal_scores, follow_deal, some_layer
from gsbm.sampler.histograms.iteration import (
    iterate,
    node_surprisal,
    path_surprisal,
    record_rest,
    renew_hidden,
)
from gsbm.sampler.histograms.moves.nearby import begin_sweep, follow_base, shortcut
from gsbm.sampler.histograms.search import link_strength, refit_all
from gsbm.sampler.histograms.tables import copy_parameters, follow_parameters
