"""All the tables and figures of one fit, and the page that shows them."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gsbm.atomic import PathLike
from gsbm.attributes.ranking import rank_attributes
from gsbm.chains.fit import open_fit, recorded
from gsbm.checks.block_ties import block_ties
from gsbm.checks.fitted import Families, as_fitted, as_list, model_of
from gsbm.checks.misfit import judge_fit
from gsbm.checks.predict import predict_pairs
from gsbm.checks.replicate import replicate
from gsbm.errors import GsbmError
from gsbm.figures import matrices
from gsbm.figures.differences import difference_figures
from gsbm.figures.saving import save_all
from gsbm.model.bound import BoundModel
from gsbm.model.record import layer_records
from gsbm.model.suitability import describe_collapse
from gsbm.network.layers import layers_of
from gsbm.network.network import Network, describe
from gsbm.posterior.agreement import encode
from gsbm.posterior.draws import outline_of
from gsbm.posterior.known import known_groups
from gsbm.posterior.levels import levels_to_report
from gsbm.posterior.names import with_names
from gsbm.posterior.nodes import SECOND_CHOICE
from gsbm.posterior.profiles import attribute_table, profile_table
from gsbm.posterior.reported import is_joined
from gsbm.posterior.summary import Summary, summarise
from gsbm.posterior.tree import build_tree, join_support
from gsbm.posterior.verdict import Tables
from gsbm.report.context import page_context
from gsbm.report.explore import explorer_data
from gsbm.report.figures import layers_to_draw, name_levels, usual_figures, wider_figures
from gsbm.report.graphml import MOST_TIES, write_graphml
from gsbm.report.layout import clear_report
from gsbm.report.pages import write_page
from gsbm.report.tables import with_levels, write_csv, write_latex, write_parquet
from gsbm.subjects.differences import with_differences
from gsbm.subjects.question import question_of
from gsbm.words.caveats import OF_NOISE, describe_hazards, warn_at_a_glance
from gsbm.words.checks import describe_fit
from gsbm.words.differences import OF_THE_POOL
from gsbm.words.groups import has_blocks
from gsbm.words.methods import describe_methods

_MOST_LATEX_ROWS = 2000  # nobody typesets more
_MOST_PREDICTED = 100_000  # missing pairs; more would take longer than the rest of the report


def write_report(
    fit: xr.DataTree,
    network: Network,
    folder: PathLike,
    *,
    title: str = "Groups in the network",
    family: Families = None,
    graphml: bool | None = None,
    level: int | None = None,
    subjects: Any = None,
    contrast: str | None = None,
    adjust: str | Sequence[str] | None = None,
    within: str | None = None,
) -> Summary:
    """Write `report.html`, `blocks.csv`, `blocks.graphml`, `tables/` and `figures/` in a folder.

    They replace all those of an earlier report. The summary that it returns also says whether the
    model fits.

    Args:
        family: your own `Family`, if the fit used one, or a list of them. Checks of fit need it.
        graphml: whether to write `blocks.graphml`. The default is to write it up to 200,000 ties.
        level: the level to describe. A fit from `find` has its own default; any other has only
            its blocks, unless this is given.
        subjects, contrast, adjust, within: as in `find`, to report how the subjects differ.
    """
    question = question_of(subjects, contrast, adjust, within, bool(outline_of(fit).times))
    plan = None if question is None else question.plan(network)
    summary = summarise(
        fit, known_groups(fit, as_fitted(fit, network)), levels_to_report(fit, level)
    )
    summary = with_differences(summary, plan, fit)
    if _holds_another(Path(folder, "posterior.nc"), fit):
        warnings.warn(
            f"posterior.nc in {folder} is not the fit that this report describes, nor need "
            "network.parquet be its network. Store these there, or use another folder.",
            stacklevel=2,
        )
    return present(summary, fit, network, Path(folder), title, family, graphml=graphml)


def present(
    summary: Summary,
    fit: xr.DataTree,
    network: Network,
    folder: Path,
    title: str,
    family: Families,
    extra_figures: Mapping[str, Figure] | None = None,
    about: str = "",
    graphml: bool | None = None,
    stored: Collection[str] = (),
    fork: bool = False,
) -> Summary:
    """`stored` names the summary's tables that the folder already holds as Parquet."""
    given, network = network, as_fitted(fit, network)
    pooling = network.notes[-1] if given.layers and not network.layers else ""
    shown = with_names(summary, network)
    added, figures = _descriptions(network, shown), dict(extra_figures or {})
    labels = summary.nodes["block"].to_numpy() - 1
    joined = is_joined(fit, labels, "fine_block" in summary.nodes or summary.level > 1)
    if "observed_data" in fit.children:
        tree = build_tree(fit, labels)
        added["tree"] = tree.assign(support=join_support(fit, labels, tree))
    model, layers, cautions = outline_of(fit), layers_of(network), []
    drawn, misfit = layers_to_draw(model), None
    if _has_code(fit, family):
        model = model_of(fit, network, family)
        cautions = [describe_collapse(layer, layers[layer.name]) for layer in model.layers]
        if not model.is_papers:
            added["block_ties"] = block_ties(fit, network, model, labels, joined)
        if all(layer.family.draw for layer in model.layers):
            check = replicate(fit, network, model)
            added["predictive_check"] = check.table
            figures["predictive_check"] = check.only(drawn).plot()
            misfit = judge_fit(check)
            verdict = describe_fit(misfit, model, summary._choices)
            if summary._caveats.noise and not has_blocks(summary) and misfit.status != "good":
                verdict = OF_NOISE
            if pooling:
                verdict += f" {OF_THE_POOL}"
            summary = replace(summary, fit_status=misfit.status, fit_verdict=verdict)
            added["missing_pairs"] = _missing_pairs(fit, network, model)
    if (found := summary._differences) is not None:
        added |= found.tables
        figures.update(difference_figures(found, summary.level))
    added["attribute_ranking"] = rank_attributes(fit, network, summary.nodes)
    added = {name: table for name, table in added.items() if len(table) or name == "tree"}
    tables = summary._tables | added
    clear_report(folder, stored)
    _write_tables(in_folder := with_levels(tables), stored, folder / "tables")
    # Programs read blocks.csv by position, so without levels it gains no column.
    listed = in_folder["nodes"].drop(columns=[] if "levels" in tables else SECOND_CHOICE)
    write_csv(listed.drop(columns="modal_block"), folder / "blocks.csv")
    if graphml or (graphml is None and sum(len(x.weights) for x in layers.values()) <= MOST_TIES):
        write_graphml(network, listed, folder / "blocks.graphml")

    panels, shown = {}, with_names(summary, network)
    figures["weights"], panels["weights"] = matrices.plot_weights(network, shown.nodes, drawn)
    figures["coclustering"], panels["coclustering"] = matrices.plot_coclustering(
        fit, shown.nodes, drawn
    )
    figures.update(usual_figures(fit, network, shown, tables))
    figures.update(wider_figures(model, tables))
    name_levels(figures, summary)
    # The page needs to know where the panels lie, so those figures come first.
    images = save_all(
        {name: figures[name] for name in [*panels, *figures]}, folder / "figures", fork
    )
    write_page(
        "study",
        folder / "report.html",
        **page_context(fit, network, model, shown, tables),
        title=title,
        about=about,
        drawn=drawn,
        joined=joined,
        images=images,
        cautions=[*describe_hazards(summary._caveats), *filter(None, cautions)],
        methods=describe_methods(fit, model, summary, misfit, pooling),
        pooling=pooling,
        glance=warn_at_a_glance(summary._caveats, misfit),
        data=explorer_data(fit, network, shown, panels),
    )
    return summary


def _holds_another(path: Path, fit: xr.DataTree) -> bool:
    if not path.exists():
        return False
    try:
        with open_fit(path) as other:
            return not other["sample_stats"]["lp"].variable.equals(
                fit["sample_stats"]["lp"].variable
            )
    except GsbmError:
        return True


def _descriptions(network: Network, summary: Summary) -> Tables:
    columns: dict[str, Any] = {"p_occupied": summary.n_occupied, "p_k": summary.n_blocks}
    if summary.n_occupied_by_side is not None:
        columns |= {f"p_occupied_{side}": x for side, x in summary.n_occupied_by_side.items()}
    counts = pd.DataFrame(columns).sort_index().fillna(0).rename_axis("blocks").reset_index()
    return {
        "number_of_blocks": counts,
        "profiles": profile_table(network, summary.nodes),
        "known_profiles": _known_profiles(network, summary),
        "attributes": attribute_table(network, summary.nodes),
        "ranking": pd.DataFrame(summary.ranking),
    }


def _known_profiles(network: Network, summary: Summary) -> pd.DataFrame:
    """Those of the known groups, wherever these are given parameters."""
    if "group_parameters" not in summary._tables or network.groups is None:
        return pd.DataFrame()
    labels, names = encode(network.groups)
    # The nodes of no known group are one more, whose row is left out.
    nodes = summary.nodes.assign(
        block=np.where(labels < 0, len(names), labels) + 1, probability=1.0
    )
    named = {str(at + 1): name for at, name in enumerate(names)}
    table = (
        profile_table(network, nodes)
        .drop(columns=["ties_most_to", "times_background"])
        .query("block in @named")
    )
    return table.assign(block=table["block"].map(named)).rename(columns={"block": "known_group"})


def _missing_pairs(fit: xr.DataTree, network: Network, model: BoundModel) -> pd.DataFrame:
    if not 0 < describe(network)["missing_pairs"] <= _MOST_PREDICTED:
        return pd.DataFrame()
    return predict_pairs(fit, network, model)


def _write_tables(tables: Tables, stored: Collection[str], folder: Path) -> None:
    for name, table in tables.items():
        if name not in stored:
            write_parquet(table, folder / f"{name}.parquet")
        write_csv(table, folder / f"{name}.csv")
        if len(table) <= _MOST_LATEX_ROWS or name == "parameters":
            write_latex(table, folder / f"{name}.tex")


def _has_code(fit: xr.DataTree, family: Families) -> bool:
    densities = {layer["density"] for layer in layer_records(recorded(fit, "model"))}
    return densities == {"built-in"} or any(as_list(family))
