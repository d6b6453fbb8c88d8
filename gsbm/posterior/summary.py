"""Everything a reader needs from a fit, and a verdict on whether to trust it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.fit import SIDES, recorded, require_fit
from gsbm.errors import ConvergenceWarning, GsbmError
from gsbm.posterior.agreement import agreement, encode
from gsbm.posterior.coefficients import coefficient_table
from gsbm.posterior.diagnostics import BAD_RHAT, ENOUGH_ESS, GOOD_RHAT, diagnose
from gsbm.posterior.draws import outline_of, some_draws
from gsbm.posterior.matrix import matrix_table
from gsbm.posterior.modes import describe_modes, find_modes
from gsbm.posterior.parameters import BETWEEN, parameter_table
from gsbm.posterior.point import least_loss_partition
from gsbm.posterior.relabel import relabel
from gsbm.posterior.tree import build_tree

Tables = dict[str, pd.DataFrame]
BLOCK_TABLES = ("nodes", "parameters", "group_parameters", "matrix", "coefficients", "tree")


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """What `summary` returns. Print it for the finding, the verdict and the parameters."""

    n_blocks: pd.Series  # the posterior of K, which counts empty blocks
    n_occupied: pd.Series
    nodes: pd.DataFrame  # node, block, probability, modal_block; and side and activity, if any
    parameters: pd.DataFrame
    diagnostics: pd.DataFrame
    modes: pd.DataFrame
    agreement: dict[str, float] | None
    status: str  # "agree", "unsure" or "disagree"
    verdict: str
    matrix: pd.DataFrame | None = None  # the parameters of a full matrix
    coefficients: pd.DataFrame | None = None
    n_occupied_by_side: pd.DataFrame | None = None

    @property
    def converged(self) -> bool:
        return self.status == "agree"

    @property
    def finding(self) -> str:
        if self.n_occupied_by_side is None:
            text = _describe_blocks("The best single partition has", self.nodes, self.n_occupied)
        else:
            text = " ".join(
                _describe_blocks(
                    f"The {side} fall into", self.nodes[self.nodes["side"] == side], shares
                )
                for side, shares in self.n_occupied_by_side.items()
            )
        if self.agreement:
            text += (
                " Against the known groups the adjusted Rand index is {adjusted_rand_index:.2f} "
                "and the V-measure {v_measure:.2f}.".format(**self.agreement)
            )
        return text

    def __repr__(self) -> str:
        table = self.parameters.astype({"size": "string"}).fillna({"size": ""})
        formats = {"ess": "{:.0f}".format}
        text = table.to_string(index=False, float_format="{:.4g}".format, formatters=formats)
        effects = [] if self.coefficients is None else self.coefficients["effect"]
        return "\n".join([self.finding, *effects, self.verdict, "", text])


def _describe_blocks(opening: str, nodes: pd.DataFrame, counts: pd.Series) -> str:
    sizes = nodes["block"].value_counts()
    low, high = counts.index[np.searchsorted(counts.cumsum(), [0.05, 0.95])]
    span = f"{sizes.min():,} to {sizes.max():,}" if sizes.nunique() > 1 else f"{sizes.max():,}"
    return (
        f"{opening} {len(sizes):,} block{'s' * (len(sizes) > 1)} of {span} "
        f"node{'s' * int(sizes.max() > 1)}. The most probable number of occupied blocks is "
        f"{counts.idxmax()} (probability {counts.max():.2f}"
        + (f"; 90% interval {low} to {high})." if low < high else ").")
        + " The two differ because some nodes have no settled block."
        * (not low <= len(sizes) <= high)
    )


def summary(
    fit: xr.DataTree, reference: Sequence[Any] | None = None, *, chains: Sequence[int] | None = None
) -> Summary:
    """Summarise a fit, and warn if its chains disagree.

    Args:
        reference: a known group for each node. Parameters are then given for those groups, to
            which each draw is matched, and not for the blocks of the best partition.
        chains: use only these chains, such as one group of `Summary.modes`.
    """
    require_fit(fit)
    if chains is not None:
        if not len(chains) or not set(chains) <= set(fit["posterior"]["chain"].to_numpy()):
            raise GsbmError("chains must list some of the fit's chains, which count from 0.")
        fit = fit.sel(chain=list(chains))
    if reference is not None and len(reference) != fit["blocks"].sizes["node"]:
        raise GsbmError("The reference needs one label for each node, in the network's order.")
    result = assemble(fit, convergence_tables(fit) | block_tables(fit, reference), reference)
    if result.status == "disagree":
        warnings.warn(result.verdict, ConvergenceWarning, stacklevel=2)
    return result


def convergence_tables(fit: xr.DataTree) -> Tables:
    return {"diagnostics": diagnose(fit), "modes": find_modes(fit)}


def block_tables(fit: xr.DataTree, groups: Sequence[Any] | None) -> Tables:
    """The best partition and its parameters, and those of the known groups if there are any."""
    labels = least_loss_partition(fit)
    theta, visits = relabel(fit, labels)
    nodes = {
        "node": fit["blocks"]["node"].to_numpy(),
        "block": labels + 1,
        "probability": visits[np.arange(len(labels)), labels] / theta[..., 0, 0].size,
        "modal_block": visits.argmax(axis=1) + 1,
    }
    blocks = [str(label + 1) for label in range(labels.max() + 1)]
    parameters = parameter_table(theta, blocks, np.bincount(labels).tolist(), _names(fit))
    tables = {"nodes": pd.DataFrame(nodes), "parameters": parameters}
    if not outline_of(fit).is_papers:
        tables |= _wider_tables(fit, labels, tables)
    if has_groups(groups) and not outline_of(fit).bipartite:
        tables["group_parameters"] = _matched_parameters(fit, groups)
    return tables


def _wider_tables(fit: xr.DataTree, labels: NDArray[Any], tables: Tables) -> Tables:
    model, nodes = outline_of(fit), tables["nodes"]
    if model.n_rows is not None:
        nodes["side"] = np.where(np.arange(len(nodes)) < model.n_rows, *SIDES)
    if "activity" in fit["blocks"]:
        most = min(1000, 3e7 / (len(nodes) * fit["blocks"].sizes["way"]))
        medians = np.median(some_draws(fit, "activity", most), axis=0).astype(float)
        nodes[model.names("activity_names")] = np.where(medians > 0, medians, np.nan).T
    found = {"tree": build_tree(fit, labels), "parameters": _existing(tables["parameters"])}
    if model.full_matrix:
        found["matrix"] = matrix_table(fit, labels)
    if model.bipartite:  # no pair lies inside a block
        matrix = found["matrix"]
        cells = matrix["from_block"].astype(str) + " to " + matrix["to_block"].astype(str)
        names = (
            matrix["layer"] + ": " + matrix["parameter"]
            if "layer" in matrix
            else matrix["parameter"]
        )
        found["parameters"] = matrix.assign(block=cells, parameter=names).reindex(
            columns=tables["parameters"].columns
        )
    if "coefficients" in fit["posterior"]:
        found["coefficients"] = coefficient_table(fit)
    return found


def _existing(parameters: pd.DataFrame) -> pd.DataFrame:
    """A full matrix has no background."""
    return parameters[(parameters["block"] != BETWEEN) | (parameters["exists"] > 0)].reset_index(
        drop=True
    )


def assemble(fit: xr.DataTree, tables: Tables, groups: Sequence[Any] | None) -> Summary:
    nodes, diagnostics, modes = tables["nodes"], tables["diagnostics"], tables["modes"]
    scores = agreement(nodes["block"].tolist(), groups) if groups is not None else None
    parameters = tables.get("group_parameters", tables["parameters"])
    counts = _shares(fit, "n_blocks"), _shares(fit, "n_occupied")
    verdict = judge(fit, diagnostics, modes)
    wider: dict[str, Any] = {name: tables.get(name) for name in ("matrix", "coefficients")}
    if "n_occupied_by_side" in fit["posterior"]:
        shares = {side: _shares(fit.sel(side=side), "n_occupied_by_side") for side in SIDES}
        wider["n_occupied_by_side"] = pd.DataFrame(shares).fillna(0).rename_axis("n_occupied")
    return Summary(*counts, nodes, parameters, diagnostics, modes, scores, *verdict, **wider)


def has_groups(groups: Sequence[Any] | None) -> bool:
    return groups is not None and bool((encode(groups)[0] >= 0).any())


def _matched_parameters(fit: xr.DataTree, reference: Any) -> pd.DataFrame:
    labels, groups = encode(reference)
    sizes = np.bincount(labels[labels >= 0]).tolist()
    return _existing(parameter_table(relabel(fit, labels).theta, groups, sizes, _names(fit)))


def judge(fit: xr.DataTree, diagnostics: pd.DataFrame, modes: pd.DataFrame) -> tuple[str, str]:
    settings, n_chains = recorded(fit, "settings"), fit["posterior"].sizes["chain"]
    usual = settings["init"] == "search" and settings["moves"] == "default"
    longer = f"Run longer, with draws set to {4 * settings['draws']} or more."
    if len(modes) > 1:
        fix = "Run more chains to see whether the best mode recurs, and report that group alone."
        fix = fix if usual else "Use the default start and moves."
        return "disagree", f"The chains disagree. {describe_modes(modes)} {fix}"
    if diagnostics["r_hat"].isna().all():
        return "unsure", "There are too few draws to check convergence. Ask for 1000 or more."
    worst, fewest = diagnostics.loc[diagnostics["r_hat"].idxmax()], diagnostics["ess_bulk"].min()
    figures = (
        f"the largest R-hat is {worst['r_hat']:.3f} ({worst['quantity']}), and the smallest "
        f"effective sample size {fewest:,.0f}"
    )
    if worst["r_hat"] >= BAD_RHAT:
        who = "The chains disagree" if n_chains > 1 else "The parts of the chain disagree"
        return "disagree", f"{who}: {figures}. Do not rely on these numbers. {longer}"
    if n_chains == 1:
        return "unsure", f"One chain cannot show agreement; {figures}. Run four chains."
    if worst["r_hat"] >= GOOD_RHAT or fewest < ENOUGH_ESS:
        wanted = f"Aim for under {GOOD_RHAT} and over {ENOUGH_ESS}."
        return "unsure", f"The chains agree only roughly: {figures}. {wanted} {longer}"
    return "agree", f"The {n_chains} chains agree: {figures}."


def _names(fit: xr.DataTree) -> list[str]:
    return list(fit["blocks"]["parameter"].to_numpy())


def _shares(fit: xr.DataTree, name: str) -> pd.Series:
    counts = pd.Series(fit["posterior"][name].to_numpy().ravel(), name=name)
    return counts.value_counts(normalize=True).sort_index().rename("probability")
