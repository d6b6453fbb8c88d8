"""The stage that draws a study's figures and writes its tables and page."""

from __future__ import annotations

import json
from collections.abc import Collection
from pathlib import Path

from gsbm.atomic import write_text
from gsbm.chains.fit import open_fit, open_to_summarise
from gsbm.checks.fitted import as_fitted
from gsbm.figures.traces import plot_extreme_starts
from gsbm.files.stored import load_network
from gsbm.model.from_config import model_from, own_families
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.posterior.known import known_groups
from gsbm.posterior.summary import Summary, assemble
from gsbm.posterior.tables import BLOCK_TABLES
from gsbm.report.study import present
from gsbm.studies.analysis import CHECK_TABLES, read_tables
from gsbm.studies.study import MAIN, ONE_BLOCK, SINGLETONS, Entry
from gsbm.subjects.differences import with_differences
from gsbm.subjects.question import Question
from gsbm.words.answer import subject_lines


def present_study(
    folder: Path,
    title: str,
    about: str,
    model: Entry,
    runs: Collection[str],
    graphml: bool | None,
    asked: Entry,
) -> None:
    names = [name for run in runs for name in CHECK_TABLES.get(run, ())]
    tables = read_tables(folder, [*names, *BLOCK_TABLES])
    figures = {}
    if ONE_BLOCK in runs:
        extremes = (open_fit(folder / f"{name}.nc") for name in (ONE_BLOCK, SINGLETONS))
        figures["extreme_starts"] = plot_extreme_starts(*extremes)
    fit = open_to_summarise(folder / f"{MAIN}.nc")
    network = load_network(folder / "network.parquet")
    plan = Question(**asked).plan(network) if asked else None
    own = own_families(model_from(model)) if "family" in model else []
    summary = assemble(fit, tables, known_groups(fit, as_fitted(fit, network)))
    summary = with_differences(summary, plan, fit)
    summary = present(summary, fit, network, folder, title, own, figures, about, graphml, tables)
    record = {
        name: getattr(summary, name) for name in ("status", "verdict", "fit_status", "fit_verdict")
    }
    record["finding"] = f"{summary.finding} {summary.change}".strip()
    record["finding"] += "".join(f" {line}" for line in subject_lines(summary)[:1])
    record["claims"] = summary.claims.to_dict("records")
    record["draws"] = fit["posterior"]["n_blocks"].size
    record |= _in_numbers(summary, network)
    write_text(folder / "summary.json", json.dumps({"title": title, **record}, indent=2))
    print(summary)


def _in_numbers(summary: Summary, network: Network) -> Entry:
    """For its row in a table of studies or runs."""
    support = summary.support[summary.support["level"] == summary.level]
    placed, differences = support["block"][support["placed"]].tolist(), summary.differences
    return {
        "nodes": network.n_nodes,
        "edges": sum(int((abs(x.weights) > 0).sum()) for x in layers_of(network).values()),
        "groups": len(placed),
        "placed": placed,
        "groups_verdict": summary.claims["verdict"].iloc[0],
        "agreement_with_known": summary.agreement and summary.agreement["adjusted_rand_index"],
        "differences": None if differences is None else int(differences["differs"].sum()),
    }
