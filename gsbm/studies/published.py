"""Published numbers beside ours, with a verdict on each.

A row of the published table is about a study's known group, a block known only by its values, or
a Gelman-Rubin statistic; its column `kind` says which.
"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import pandas as pd
from scipy.optimize import linear_sum_assignment

from gsbm.posterior.parameters import BETWEEN
from gsbm.report.tables import format_number

AGREES, CLOSE, DIFFERS, UNMATCHED = "agrees", "close", "differs", "no such block"
_SHARE_OF_INTERVAL = 0.2  # room for the Monte Carlo error of both runs
_CONVERGED = 1.1  # the usual limit for the Gelman-Rubin statistic
_FIGURES = {"estimate": "median", "q05": "q05", "q95": "q95"}
_NAMES = {"estimate": "median", "q05": "5%", "q95": "95%"}

RULES = (
    "A number agrees if it is within a fifth of the width of our 90% interval from ours, plus its "
    "own rounding. A row agrees if all three numbers do. It is close if not, but the published "
    "estimate lies in our interval; the numbers that miss are named. Otherwise it differs. "
    f"A Gelman-Rubin statistic agrees if both upper bounds are on the same side of {_CONVERGED}."
)


def compare_parameters(published: pd.DataFrame, ours: pd.DataFrame, draws: int) -> pd.DataFrame:
    """`published` holds text, as printed. Its ESS is of `published["draws"]` draws."""
    by_value = (published["kind"] == "block").any()
    blocks = _match_by_value(published, ours) if by_value else {}
    indexed, rows = ours.set_index(["block", "parameter"]), []
    for row in published.to_dict("records"):
        block = (
            BETWEEN
            if row["block"] == "0"
            else blocks.get(row["block"])
            if by_value
            else row["block"]
        )
        line = {"parameter": f"{row['parameter']} {row['block']}"}
        line["published"] = "{estimate} ({q05}, {q95})".format(**row)
        if (block, row["parameter"]) not in indexed.index:
            rows.append(line | {"verdict": UNMATCHED})
            continue
        own = indexed.loc[block, row["parameter"]]
        line["ours"] = interval(own)
        if by_value:
            line["our_block"] = block if block == BETWEEN else f"{block} ({own['size']:.0f} nodes)"
        line["verdict"] = _judge(row, own)
        if (published["ess"] != "").any():
            line |= _compare_ess(row, own["ess"] / draws)
        rows.append(line)
    return pd.DataFrame(rows)


def compare_gelman_rubin(published: pd.DataFrame, diagnostics: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row in published.itertuples():
        own = diagnostics.set_index("quantity").loc[row.parameter]
        upper = own["gelman_rubin_upper"]
        same = upper < _CONVERGED if float(row.q95) < _CONVERGED else upper >= _CONVERGED
        ours = "{gelman_rubin:.4f} ({gelman_rubin_upper:.4f})".format(**own)
        rows.append(
            (row.parameter, f"{row.estimate} ({row.q95})", ours, AGREES if same else DIFFERS)
        )
    return pd.DataFrame(rows, columns=["statistic", "published", "ours", "verdict"])


def compare_truth(published: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    indexed, rows = ours.set_index(["block", "parameter"]), []
    for row in published.itertuples():
        key = BETWEEN if row.block == "0" else row.block, row.parameter
        ours_text, verdict = "", UNMATCHED
        if key in indexed.index:
            own = indexed.loc[key]
            inside = own["q05"] <= float(row.estimate) <= own["q95"]
            ours_text, verdict = interval(own), "covered" if inside else "not covered"
        rows.append((f"{row.parameter} {row.block}", row.estimate, ours_text, verdict))
    return pd.DataFrame(rows, columns=["parameter", "true_value", "ours", "verdict"])


def interval(row: Any) -> str:
    if pd.isna(row["median"]):
        return ""
    return "{} ({}, {})".format(*(format_number(row[name]) for name in _FIGURES.values()))


def _judge(row: dict[str, str], own: Any) -> str:
    room = _SHARE_OF_INTERVAL * (own["q95"] - own["q05"])
    missed = [
        _NAMES[theirs]
        for theirs, ours in _FIGURES.items()
        if not abs(float(row[theirs]) - own[ours]) <= room + _rounding(row[theirs])
    ]
    if not missed:
        return AGREES
    estimate, rounding = float(row["estimate"]), _rounding(row["estimate"])
    inside = own["q05"] - rounding <= estimate <= own["q95"] + rounding
    return f"{CLOSE} (not {', '.join(missed)})" if inside else DIFFERS


def _compare_ess(row: dict[str, str], per_draw: float) -> dict[str, str]:
    ours = per_draw * int(row["draws"])
    verdict = "" if row["ess"] == "" else " (higher)" if ours > float(row["ess"]) else " (lower)"
    return {
        "published ESS": row["ess"] or "none",
        "our ESS, as many draws": f"{ours:,.0f}{verdict}",
    }


def _rounding(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def _match_by_value(published: pd.DataFrame, ours: pd.DataFrame) -> dict[str, str]:
    """The assignment of published blocks to ours that brings their three numbers closest."""
    theirs = published[published["block"] != "0"].astype(dict.fromkeys(_FIGURES, float))
    ours = ours[(ours["block"] != BETWEEN) & ours["parameter"].isin(theirs["parameter"])]
    if set(ours["parameter"]) != set(theirs["parameter"]):
        return {}
    first = theirs.pivot(index="block", columns="parameter", values=list(_FIGURES))
    second = ours.pivot(index="block", columns="parameter", values=list(_FIGURES.values())).dropna()
    a, b = first.to_numpy(float)[:, None], second.to_numpy(float)
    rows, columns = linear_sum_assignment(((a - b) ** 2 / (a**2 + b**2 + 1e-300)).sum(axis=2))
    return dict(zip(first.index[rows], second.index[columns], strict=True))
