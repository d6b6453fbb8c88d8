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
from gsbm.checks.fitted import model_of, require_same_network
from gsbm.checks.predict import predict
from gsbm.checks.replicate import predictive_check
from gsbm.figures import drawing, matrices, parameters, traces
from gsbm.figures.style import save
from gsbm.model.family import Family
from gsbm.network import Network, describe
from gsbm.posterior.summary import Summary, Tables, assemble, block_tables, convergence_tables
from gsbm.report.pages import write_page
from gsbm.report.tables import write_csv, write_latex, write_parquet

_MOST_LATEX_ROWS = 2000
_MOST_PREDICTED = 100_000


def write_report(
    fit: xr.DataTree,
    network: Network,
    folder: PathLike,
    *,
    title: str = "Blocks of the network",
    family: Family | None = None,
) -> Summary:
    """Write `report.html`, `blocks.csv`, `tables/` and `figures/` in a folder.

    Args:
        family: your own `Family`, if the fit used one. The predictive checks need it.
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
    family: Family | None,
    extra_figures: Mapping[str, Figure] | None = None,
    about: str = "",
) -> Summary:
    """From the tables of convergence and of blocks, which are already stored as Parquet."""
    groups = network.groups if "group_parameters" in tables else None
    summary, figures = assemble(fit, tables, groups), dict(extra_figures or {})
    added = {"number_of_blocks": _number_of_blocks(summary)}
    if summary.agreement:
        added["agreement"] = pd.DataFrame([summary.agreement])
    if _can_draw(fit, network, family):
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
    write_csv(summary.nodes[["node", "block", "probability"]], folder / "blocks.csv")

    figures.update(_figures(fit, network, summary, tables))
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
    )
    return summary


def _figures(
    fit: xr.DataTree, network: Network, summary: Summary, tables: Tables
) -> Iterator[tuple[str, Figure]]:
    yield "weights", matrices.plot_weights(network, summary.nodes)
    yield "coclustering", matrices.plot_coclustering(fit, summary.nodes)
    yield "network", drawing.plot_network(network, summary.nodes)
    yield "number_of_blocks", traces.plot_number_of_blocks(summary.n_blocks, summary.n_occupied)
    yield "parameters", parameters.plot_parameters(tables["parameters"])
    yield "trace_of_k", traces.plot_trace_of_k(fit)
    yield "traces", traces.plot_traces(fit)


def _number_of_blocks(summary: Summary) -> pd.DataFrame:
    columns: dict[str, Any] = {"p_occupied": summary.n_occupied, "p_k": summary.n_blocks}
    return pd.DataFrame(columns).fillna(0).rename_axis("blocks").reset_index()


def _can_draw(fit: xr.DataTree, network: Network, family: Family | None) -> bool:
    known = family is not None or recorded(fit, "model")["density"] == "built-in"
    return known and model_of(fit, network, family).family.draw is not None
