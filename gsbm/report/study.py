"""All the tables and figures of one fit, and the page that shows them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gsbm.atomic import PathLike
from gsbm.chains.fit import recorded
from gsbm.checks.block_ties import block_ties
from gsbm.checks.fitted import Families, as_list, model_of, require_same_network
from gsbm.checks.predict import predict
from gsbm.checks.replicate import predictive_check
from gsbm.figures import blocks, drawing, matrices, parameters, traces
from gsbm.figures.style import save
from gsbm.model.bound import BoundModel
from gsbm.model.record import layer_records
from gsbm.network.network import Network, describe
from gsbm.posterior.draws import outline_of
from gsbm.posterior.summary import (
    Summary,
    Tables,
    assemble,
    block_tables,
    convergence_tables,
    has_groups,
)
from gsbm.posterior.tree import leaf_order
from gsbm.report.pages import write_page
from gsbm.report.tables import write_csv, write_latex, write_parquet
from gsbm.report.wording import describe_priors, describe_structure

_MOST_LATEX_ROWS = 2000
_MOST_PREDICTED = 100_000


def write_report(
    fit: xr.DataTree,
    network: Network,
    folder: PathLike,
    *,
    title: str = "Blocks of the network",
    family: Families = None,
) -> Summary:
    """Write `report.html`, `blocks.csv`, `tables/` and `figures/` in a folder.

    Args:
        family: your own `Family`, if the fit used one, or a list of them. Checks of fit need it.
    """
    require_same_network(fit, network)
    tables = convergence_tables(fit) | block_tables(fit, network.groups)
    for name, table in tables.items():
        write_parquet(table, Path(folder, "tables", f"{name}.parquet"))
    return present(fit, network, tables, Path(folder), title, family)


def present(
    fit: xr.DataTree,
    network: Network,
    tables: Tables,
    folder: Path,
    title: str,
    family: Families,
    extra_figures: Mapping[str, Figure] | None = None,
    about: str = "",
) -> Summary:
    """From the tables of convergence and of blocks, which are already stored as Parquet."""
    groups = network.groups if has_groups(network.groups) else None
    summary, figures = assemble(fit, tables, groups), dict(extra_figures or {})
    added = {"number_of_blocks": _number_of_blocks(summary)}
    if summary.agreement:
        added["agreement"] = pd.DataFrame([summary.agreement])
    model = model_of(fit, network, family) if _has_code(fit, family) else None
    if model and not model.is_papers:
        ties = block_ties(fit, model, summary.nodes["block"].to_numpy() - 1)
        added |= {"block_ties": ties} if len(ties) else {}
    if model and all(layer.family.draw for layer in model.layers):
        check = predictive_check(fit, network, family=family)
        added["predictive_check"], figures["predictive_check"] = check.table, check.plot()
        if 0 < describe(network)["missing_pairs"] <= _MOST_PREDICTED:
            added["missing_pairs"] = predict(fit, network, family=family)
    for name, table in added.items():
        write_parquet(table, folder / "tables" / f"{name}.parquet")
    tables = tables | added
    for name, table in tables.items():
        write_csv(table, folder / "tables" / f"{name}.csv")
        if len(table) <= _MOST_LATEX_ROWS or name == "parameters":
            write_latex(table, folder / "tables" / f"{name}.tex")
    write_csv(summary.nodes.drop(columns="modal_block"), folder / "blocks.csv")

    figures.update(_figures(fit, network, summary, tables))
    figures.update(_wider_figures(outline := model or outline_of(fit), summary, tables))
    images = {name: save(figure, folder / "figures" / name) for name, figure in figures.items()}
    context = {"summary": summary, "tables": tables, "images": images, "notes": network.notes}
    records = {name: recorded(fit, name) for name in ("settings", "model", "versions")}
    facts = describe(network) | {"checksum": network.checksum}
    write_page(
        "study",
        folder / "report.html",
        **context,
        **records,
        network=facts,
        title=title,
        about=about,
        structure=describe_structure(outline),
        priors=describe_priors(outline),
        families=dict.fromkeys(layer.label for layer in outline.layers),
        full_matrix=outline.full_matrix,
    )
    return summary


def _figures(
    fit: xr.DataTree, network: Network, summary: Summary, tables: Tables
) -> Iterator[tuple[str, Figure]]:
    yield "weights", matrices.plot_weights(network, summary.nodes)
    yield "coclustering", matrices.plot_coclustering(fit, summary.nodes)
    yield "network", drawing.plot_network(network, summary.nodes)
    if summary.n_occupied_by_side is None:
        yield "number_of_blocks", traces.plot_number_of_blocks(summary.n_blocks, summary.n_occupied)
    else:
        yield "number_of_blocks", traces.plot_blocks_by_side(summary.n_occupied_by_side)
    yield "parameters", parameters.plot_parameters(tables["parameters"])
    yield "trace_of_k", traces.plot_trace_of_k(fit)
    yield "traces", traces.plot_traces(fit)


def _wider_figures(
    model: BoundModel, summary: Summary, tables: Tables
) -> Iterator[tuple[str, Figure]]:
    if "coefficients" in tables:
        yield "coefficients", parameters.plot_coefficients(tables["coefficients"])
    if "tree" not in tables:
        return
    sizes = summary.nodes["block"].value_counts()
    order = leaf_order(tables["tree"], len(sizes))
    if len(tables["tree"]):
        yield "tree", blocks.plot_tree(tables["tree"], order, sizes)
    if "block_ties" in tables:
        directed = [layer.directed for layer in model.layers]
        yield (
            "block_matrix",
            blocks.plot_block_matrix(tables["block_ties"], order, directed, model.bipartite),
        )


def _number_of_blocks(summary: Summary) -> pd.DataFrame:
    columns: dict[str, Any] = {"p_occupied": summary.n_occupied, "p_k": summary.n_blocks}
    if summary.n_occupied_by_side is not None:
        columns |= {f"p_occupied_{side}": x for side, x in summary.n_occupied_by_side.items()}
    return pd.DataFrame(columns).sort_index().fillna(0).rename_axis("blocks").reset_index()


def _has_code(fit: xr.DataTree, family: Families) -> bool:
    densities = {layer["density"] for layer in layer_records(recorded(fit, "model"))}
    return densities == {"built-in"} or any(as_list(family))
