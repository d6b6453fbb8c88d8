"""Everything a reader needs from a fit, and a verdict on whether to trust it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd
import xarray as xr

from gsbm.chains.fit import SIDES, automatic, require_fit
from gsbm.errors import ConvergenceWarning, GsbmError
from gsbm.posterior.agreement import agreement
from gsbm.posterior.draws import roster_of
from gsbm.posterior.stability import reports_stable_groups, stable_level
from gsbm.posterior.tables import block_tables
from gsbm.posterior.verdict import Tables, check_convergence, judge
from gsbm.words.chains import describe_convergence
from gsbm.words.groups import describe_groups, describe_stability

_AS_REPORTED = {
    "block": "fine_block",
    "probability": "fine_probability",
    "stable_group": "block",
    "stable_probability": "probability",
}


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """What `summary` returns. Print it for the finding, the verdicts and the parameters.

    Attributes:
        n_blocks: the posterior of K, which counts empty blocks.
        n_occupied, n_occupied_by_side: the posterior of the number of groups.
        nodes: the columns of `blocks.csv`, and `modal_block`.
        parameters, matrix, coefficients: medians and intervals, where the model has them.
        diagnostics, modes: R-hat and effective sample sizes, and the groups of chains.
        agreement: with the known groups, if any were given.
        status, verdict: "agree", "unsure" or "disagree", and the same in words.
        stability: if the chains disagree, how alike two halves of them are at each level.
        ranking: of the candidates, if the model was chosen.
        fit_status, fit_verdict: from `write_report`: "good", "rough" or "poor", and in words.
    """

    n_blocks: pd.Series
    n_occupied: pd.Series
    nodes: pd.DataFrame
    parameters: pd.DataFrame
    diagnostics: pd.DataFrame
    modes: pd.DataFrame
    agreement: dict[str, float] | None
    status: str
    verdict: str
    matrix: pd.DataFrame | None = None
    coefficients: pd.DataFrame | None = None
    n_occupied_by_side: pd.DataFrame | None = None
    stability: pd.DataFrame | None = None
    ranking: pd.DataFrame | None = None
    fit_status: str | None = None
    fit_verdict: str = ""

    @property
    def converged(self) -> bool:
        """Whether the chains have the best verdict."""
        return self.status == "agree"

    @property
    def finding(self) -> str:
        """The blocks, in a sentence or two."""
        return describe_groups(self)

    @property
    def common_ground(self) -> str:
        """What chains that disagree still agree on."""
        if self.stability is None:
            return ""
        return describe_stability(self.stability, stable_level(self.stability), self.nodes)

    def _sentences(self) -> list[str]:
        effects = [] if self.coefficients is None else self.coefficients["effect"]
        parts = self.finding, *effects, self.verdict, self.common_ground, self.fit_verdict
        return list(filter(None, parts))

    def _repr_html_(self) -> str:
        sizes = self.nodes.groupby("block")["probability"].agg(nodes="size", certainty="mean")
        tables = {"Blocks": sizes.reset_index(), "Parameters": self.parameters}
        tables |= {"Coefficients": self.coefficients, "Candidate models": self.ranking}
        parts = [f"<p>{escape(text)}</p>" for text in self._sentences()]
        for heading, table in (tables | {"Diagnostics": self.diagnostics}).items():
            if table is not None:
                shown = table.to_html(index=False, max_rows=60, float_format="{:.4g}".format)
                parts.append(f"<h4>{heading}</h4>{shown}")
        return "\n".join(parts)

    def __repr__(self) -> str:
        table = self.parameters.astype({"size": "string"}).fillna({"size": ""})
        formats = {"ess": "{:.0f}".format}
        text = table.to_string(index=False, float_format="{:.4g}".format, formatters=formats)
        return "\n".join([*self._sentences(), "", text])


def summary(
    fit: xr.DataTree, reference: Any = None, *, chains: Sequence[int] | None = None
) -> Summary:
    """Summarise a fit, and warn if its chains disagree.

    Args:
        reference: a known group for each node, by name or in the order of `Network.nodes`.
            Parameters are then given for those groups, to which each draw is matched, and not for
            the blocks of the best partition.
        chains: use only these chains, such as one group of `Summary.modes`.
    """
    require_fit(fit)
    if chains is not None:
        if not len(chains) or not set(chains) <= set(fit["posterior"]["chain"].to_numpy()):
            raise GsbmError("chains must list some of the fit's chains, which count from 0.")
        fit = fit.sel(chain=list(chains))
    if reference is not None:
        reference = roster_of(fit).labels(reference, "The reference")
    tables = check_convergence(fit)
    result = assemble(fit, tables | block_tables(fit, reference, tables), reference)
    if result.status == "disagree":
        warnings.warn(result.verdict, ConvergenceWarning, stacklevel=2)
    return result


def assemble(fit: xr.DataTree, tables: Tables, groups: Sequence[Any] | None) -> Summary:
    nodes, diagnostics, modes = tables["nodes"], tables["diagnostics"], tables["modes"]
    if "stable_group" in nodes and reports_stable_groups(fit):
        nodes = nodes.rename(columns=_AS_REPORTED)
        nodes = nodes[list(dict.fromkeys(["node", "block", "probability", *nodes]))]
    scores = agreement(nodes["block"].tolist(), groups) if groups is not None else None
    parameters = tables.get("group_parameters", tables["parameters"])
    counts = _shares(fit, "n_blocks"), _shares(fit, "n_occupied")
    convergence = judge(fit, tables)
    verdict = convergence.status, describe_convergence(convergence)
    wider: dict[str, Any] = {
        name: tables.get(name) for name in ("matrix", "coefficients", "stability")
    }
    if ranking := automatic(fit).get("ranking"):
        wider["ranking"] = pd.DataFrame(ranking)
    if "n_occupied_by_side" in fit["posterior"]:
        shares = {side: _shares(fit.sel(side=side), "n_occupied_by_side") for side in SIDES}
        wider["n_occupied_by_side"] = pd.DataFrame(shares).fillna(0).rename_axis("n_occupied")
    return Summary(*counts, nodes, parameters, diagnostics, modes, scores, *verdict, **wider)


def _shares(fit: xr.DataTree, name: str) -> pd.Series:
    counts = pd.Series(fit["posterior"][name].to_numpy().ravel(), name=name)
    return counts.value_counts(normalize=True).sort_index().rename("probability")
