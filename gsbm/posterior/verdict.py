"""Whether the chains agree, and what would help if they do not."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import xarray as xr

from gsbm.chains.choices import choices_of
from gsbm.chains.fit import recorded
from gsbm.findings import BAD_RHAT, ENOUGH_ESS, GOOD_RHAT, VARIES, Convergence, Remedy
from gsbm.posterior.diagnostics import diagnose, ess, label_free_series, theta_moments
from gsbm.posterior.halves import has_own_starts
from gsbm.posterior.heights import high_enough
from gsbm.posterior.modes import find_modes
from gsbm.posterior.parameters import Published, publish
from gsbm.posterior.reported import Partitions

Tables = dict[str, pd.DataFrame]
_STUCK = 3  # effective draws in a chain, under which it has not forgotten its start
_FAIR_TRIAL = 1000  # iterations, in under which no run is said to be stuck
_GROWTH = 1.3  # of the effective sample size from half the draws to all; at best it is 2
_MARGIN = 1.2  # on the draws needed, since the rate so far is itself an estimate
_MOST_GROWTH = 1024  # times the draws so far; beyond that the rate says nothing


def check_convergence(fit: xr.DataTree, published: Published | None = None) -> Tables:
    """Of what is free of labels, and of the reported blocks' parameters that mix worst."""
    slowest = (published or publish(Partitions(fit))).slowest
    return {"diagnostics": diagnose(fit, slowest), "modes": find_modes(fit)}


def check_chains(fit: xr.DataTree) -> Tables:
    """Of what is free of labels alone, for a run whose blocks are not reported."""
    return {"diagnostics": diagnose(fit, {}), "modes": find_modes(fit)}


def has_converged(fit: xr.DataTree, tables: Tables) -> bool:
    worst, fewest = tables["diagnostics"]["r_hat"].max(), tables["diagnostics"]["ess_bulk"].min()
    are_together = fit["posterior"].sizes["chain"] > 1 and len(tables["modes"]) == 1
    return bool(are_together and worst < GOOD_RHAT and fewest >= ENOUGH_ESS)


def grade(fit: xr.DataTree, tables: Tables) -> str:
    """It follows the claims. Chains disagree only on one that varies, or if one is far too low."""
    varying = _varying_claims(tables)
    if has_converged(fit, tables) and not varying:
        return "agree"
    are_apart = len(tables["modes"]) > 1 or tables["diagnostics"]["r_hat"].max() >= BAD_RHAT
    return "disagree" if are_apart and (varying or has_low_chain(fit)) else "unsure"


def has_low_chain(fit: xr.DataTree) -> bool:
    return len(high_enough(fit)) < fit["posterior"].sizes["chain"]


def _varying_claims(tables: Tables) -> list[str]:
    return tables["claims"]["claim"][tables["claims"]["verdict"] == VARIES].tolist()


def draws_needed(fit: xr.DataTree, tables: Tables) -> int | None:
    """For the best verdict, at the rate so far. None if more draws have not been helping."""
    table, draws = tables["diagnostics"], fit["posterior"].sizes["draw"]
    if table["ess_bulk"].isna().all():
        return _FAIR_TRIAL
    if _are_apart(fit, tables) and _had_a_fair_trial(fit) and not _is_improving(fit, table):
        return None
    # R-hat less 1 falls as one over the draws.
    shortfall = ENOUGH_ESS / table["ess_bulk"].min(), (table["r_hat"].max() - 1) / (GOOD_RHAT - 1)
    return draws * 2 ** math.ceil(math.log2(np.clip(_MARGIN * max(shortfall), 2, _MOST_GROWTH)))


def judge(fit: xr.DataTree, tables: Tables) -> Convergence:
    status, table = grade(fit, tables), tables["diagnostics"]
    worst = table.loc[table["r_hat"].fillna(0).idxmax()]
    return Convergence(
        status,
        fit["posterior"].sizes["chain"],
        worst["r_hat"],
        worst["quantity"],
        table["ess_bulk"].min(),
        tables["modes"],
        None if status == "agree" else _remedy(fit, tables),
        not has_own_starts(fit),
        _varying_claims(tables),
    )


def _is_improving(fit: xr.DataTree, diagnostics: pd.DataFrame) -> bool:
    """Whether the second half of the draws added much for the slowest label-free quantity."""
    series = label_free_series(fit) | theta_moments(fit)
    sizes = diagnostics.set_index("quantity")["ess_bulk"][list(series)].dropna()
    if sizes.empty:
        return False
    slowest = series[sizes.idxmin()]
    return bool(sizes.min() > _GROWTH * ess(slowest[:, : slowest.shape[1] // 2]))


def _are_apart(fit: xr.DataTree, tables: Tables) -> bool:
    fewest = tables["diagnostics"]["ess_bulk"].min()
    return fewest < _STUCK * fit["posterior"].sizes["chain"] or len(tables["modes"]) > 1


def _had_a_fair_trial(fit: xr.DataTree) -> bool:
    return fit["posterior"].sizes["draw"] * recorded(fit, "settings")["thin"] >= _FAIR_TRIAL


def _remedy(fit: xr.DataTree, tables: Tables) -> Remedy:
    settings, needed = recorded(fit, "settings"), draws_needed(fit, tables)
    choices = choices_of(fit)
    if choices.found:
        kind = "found"
    elif len(tables["modes"]) > 1 and (settings["init"], settings["moves"]) != (
        "search",
        "default",
    ):
        kind = "default start"
    elif _are_apart(fit, tables) and not _had_a_fair_trial(fit):
        kind = "too short to say"
    elif needed is None:
        kind = "more chains"
    elif choices.stopped == "budget":
        kind = "past the budget"
    else:
        kind = "longer"
    kept = fit["posterior"]["chain"].to_numpy().tolist() if choices.left_out else ()
    return Remedy(kind, needed, settings["thin"], settings["chains"], bool(choices.stopped), kept)
