"""All the tables and figures of one fit, and the page that shows them."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gsbm.atomic import PathLike
from gsbm.chains.fit import open_fit, recorded
from gsbm.checks.block_ties import block_ties
from gsbm.checks.fitted import Families, as_fitted, as_list, model_of
from gsbm.checks.misfit import judge_fit
from gsbm.checks.predict import predict_pairs
from gsbm.checks.replicate import replicate
from gsbm.errors import GsbmError
from gsbm.figures import matrices
from gsbm.figures.saving import save_all
from gsbm.model.bound import BoundModel
from gsbm.model.record import layer_records
from gsbm.model.suitability import describe_collapse
from gsbm.network.layers import layers_of
from gsbm.network.network import Network, describe
from gsbm.posterior.draws import outline_of
from gsbm.posterior.known import known_groups
from gsbm.posterior.profiles import attribute_table, profile_table
from gsbm.posterior.reported import is_joined
from gsbm.posterior.summary import Summary, summarise
from gsbm.posterior.tree import build_tree, join_support
from gsbm.posterior.verdict import Tables
from gsbm.report.explore import explorer_data
from gsbm.report.figures import layers_to_draw, usual_figures, wider_figures
from gsbm.report.graphml import MOST_TIES, write_graphml
from gsbm.report.layout import clear_report
from gsbm.report.names import with_names
from gsbm.report.pages import write_page
from gsbm.report.tables import write_csv, write_latex, write_parquet
from gsbm.words.answer import block_sizes, describe_omitted_blocks, describe_shares, leading_blocks
from gsbm.words.change import step_lines
from gsbm.words.checks import describe_fit
from gsbm.words.claims import MEANINGS
from gsbm.words.groups import describe_settled
from gsbm.words.methods import describe_methods
from gsbm.words.model import describe_priors, describe_question, describe_structure
from gsbm.words.run import describe_search, describe_stop

_MOST_LATEX_ROWS = 2000  # nobody typesets more
_MOST_PREDICTED = 100_000  # missing pairs; more would take longer than the rest of the report


def write_report(
    fit: xr.DataTree,
    network: Network,
    folder: PathLike,
    *,
    title: str = "Blocks of the network",
    family: Families = None,
    graphml: bool | None = None,
) -> Summary:
    """Write `report.html`, `blocks.csv`, `blocks.graphml`, `tables/` and `figures/` in a folder.

    They replace all those of an earlier report. The summary that it returns also says whether the
    model fits.

    Args:
        family: your own `Family`, if the fit used one, or a list of them. Checks of fit need it.
        graphml: whether to write `blocks.graphml`. The default is to write it up to 200,000 ties.
    """
    network = as_fitted(fit, network)
    summary = summarise(fit, known_groups(fit, network))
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
    shown = with_names(summary, network)
    added, figures = _descriptions(network, shown), dict(extra_figures or {})
    labels = summary.nodes["block"].to_numpy() - 1
    joined = is_joined(fit, labels, "fine_block" in summary.nodes)
    if "observed_data" in fit.children:
        tree = build_tree(fit, labels)
        added["tree"] = tree.assign(support=join_support(fit, labels, tree))
    model, layers, cautions = outline_of(fit), layers_of(network), []
    drawn = layers_to_draw(model)
    if _has_code(fit, family):
        model = model_of(fit, network, family)
        cautions = [describe_collapse(layer, layers[layer.name]) for layer in model.layers]
        if not model.is_papers:
            added["block_ties"] = block_ties(fit, model, labels, joined)
        if all(layer.family.draw for layer in model.layers):
            check = replicate(fit, network, model)
            added["predictive_check"] = check.table
            figures["predictive_check"] = check.only(drawn).plot()
            misfit = judge_fit(check)
            verdict = describe_fit(misfit, model, summary._choices)
            summary = replace(summary, fit_status=misfit.status, fit_verdict=verdict)
            added["missing_pairs"] = _missing_pairs(fit, network, model)
    added = {name: table for name, table in added.items() if len(table) or name == "tree"}
    tables = summary._tables | added
    clear_report(folder, stored)
    _write_tables(tables, stored, folder / "tables")
    write_csv(summary.nodes.drop(columns="modal_block"), folder / "blocks.csv")
    if graphml or (graphml is None and sum(len(x.weights) for x in layers.values()) <= MOST_TIES):
        write_graphml(network, summary.nodes, folder / "blocks.graphml")

    panels, shown = {}, with_names(summary, network)
    figures["weights"], panels["weights"] = matrices.plot_weights(network, shown.nodes, drawn)
    figures["coclustering"], panels["coclustering"] = matrices.plot_coclustering(
        fit, shown.nodes, drawn
    )
    figures.update(usual_figures(fit, network, shown, tables))
    figures.update(wider_figures(model, tables))
    # The page needs to know where the panels lie, so those figures come first.
    images = save_all(
        {name: figures[name] for name in [*panels, *figures]}, folder / "figures", fork
    )
    write_page(
        "study",
        folder / "report.html",
        **{name: recorded(fit, name) for name in ("settings", "model", "versions")},
        summary=shown,
        leading=(leading := leading_blocks(shown._blocks))
        .assign(nodes=block_sizes(leading))
        .fillna({"verdict": ""}),
        times=model.times,
        drawn=drawn,
        moves=None if shown.moves is None else _compact(shown.moves),
        steps=[] if summary.steps is None else step_lines(summary.steps),
        groups_hold=summary._groups_hold,
        shares=describe_shares(summary.claims),
        meanings=MEANINGS,
        settled=describe_settled(summary.nodes),
        omitted=describe_omitted_blocks(summary.nodes),
        search=describe_search(summary._choices),
        stop=describe_stop(summary._choices),
        joined=joined,
        has_effort=any(layer.effort for layer in model.layers),
        shifts=any(layer.location for layer in model.layers),
        tables=tables,
        images=images,
        notes=network.notes,
        network=describe(network) | {"checksum": network.checksum},
        title=title,
        about=about,
        structure=describe_structure(model),
        question=describe_question(model),
        priors=describe_priors(model),
        families=dict.fromkeys(layer.label for layer in model.layers),
        full_matrix=model.full_matrix,
        cautions=list(filter(None, cautions)),
        methods=describe_methods(fit, model, summary),
        data=explorer_data(fit, network, shown.nodes, tables.get("tree"), panels),
    )
    return summary


def _compact(moves: pd.DataFrame) -> pd.DataFrame:
    """So that a phone shows a move and its probability together."""
    arrows = {
        heading: [f"{a} → {b}" for a, b in zip(moves[f"from_{x}"], moves[f"to_{x}"], strict=True)]
        for heading, x in (("step", "layer"), ("blocks", "block"))
    }
    return moves.assign(**arrows)[["node", *arrows, "probability", "at_some_step", "clear"]]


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
        "attributes": attribute_table(network, summary.nodes),
        "ranking": pd.DataFrame(summary.ranking),
    }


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
