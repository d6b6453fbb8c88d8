"""The stages that turn a study's draws into tables."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from gsbm.chains.fit import open_fit, open_to_summarise
from gsbm.files.stored import load_network
from gsbm.posterior import verdict
from gsbm.posterior.diagnostics import check_extreme_starts
from gsbm.posterior.known import known_groups
from gsbm.posterior.levels import levels_to_report, reported_in
from gsbm.posterior.tables import BLOCK_TABLES, matched_blocks, summary_tables
from gsbm.posterior.verdict import Tables
from gsbm.report.layout import OF_EVERY_LEVEL
from gsbm.report.tables import with_levels, write_parquet
from gsbm.studies.study import MAIN, ONE_BLOCK, PRIOR_STARTS, SINGLETONS, Entry

MATCHED = "matched_blocks"  # the table that is set beside published ones, which match labels so
CHECK_TABLES = {
    MAIN: ("diagnostics", "modes"),
    PRIOR_STARTS: ("prior_start_diagnostics", "prior_start_modes", "prior_start_scores"),
    ONE_BLOCK: ("extreme_starts",),
}


def check_convergence(folder: Path, model: Entry, runs: Collection[str]) -> None:
    fits = {name: open_fit(folder / f"{name}.nc") for name in runs}
    tables = verdict.check_convergence(fits[MAIN])
    if PRIOR_STARTS in fits:
        checks = verdict.check_chains(fits[PRIOR_STARTS]) | {"scores": _scores(folder, model, fits)}
        tables |= {f"prior_start_{name}": table for name, table in checks.items()}
    if ONE_BLOCK in fits:
        outcome = check_extreme_starts(fits[ONE_BLOCK], fits[SINGLETONS])
        tables["extreme_starts"] = pd.DataFrame([outcome])
    _store(tables, folder)


def match_labels(folder: Path, level: int | None = None) -> None:
    fit = open_to_summarise(folder / f"{MAIN}.nc")
    groups = known_groups(fit, load_network(folder / "network.parquet"))
    levels = levels_to_report(fit, level)
    for name in (*BLOCK_TABLES, MATCHED):
        (folder / "tables" / f"{name}.parquet").unlink(missing_ok=True)
    partitions = reported_in(fit, levels)
    tables = with_levels(summary_tables(partitions, groups, levels))
    _store({name: tables[name] for name in BLOCK_TABLES if name in tables}, folder)
    if "group_parameters" in tables:
        _store({MATCHED: matched_blocks(partitions, groups)}, folder)


def compare_studies(
    network_path: Path, models: Mapping[str, Entry], settings: Entry, path: Path
) -> None:
    """Each model against the others of its kind: masses with masses, densities with densities."""
    from gsbm.checks.compare import compare, kind_of
    from gsbm.model.from_config import model_for
    from gsbm.model.suitability import bind_to

    network = load_network(network_path)
    kinds: dict[str, dict] = {}
    for name, entry in models.items():
        model = model_for(entry, network)
        kinds.setdefault(kind_of(bind_to(model, network), network), {})[name] = model
    parts = [
        compare(network, group, **settings, threads=1)
        if len(group) > 1
        else pd.DataFrame({"model": list(group)})
        for group in kinds.values()
    ]
    table = pd.concat([part.assign(gives=kind) for kind, part in zip(kinds, parts, strict=True)])
    write_parquet(table, path)


def read_tables(folder: Path, names: Collection[str]) -> Tables:
    paths = {name: folder / "tables" / f"{name}.parquet" for name in names}
    tables = {name: pd.read_parquet(path) for name, path in paths.items() if path.exists()}
    for name in tables.keys() - OF_EVERY_LEVEL:
        tables[name] = tables[name].drop(columns="level", errors="ignore")
    return tables


def _store(tables: Tables, folder: Path) -> None:
    for name, table in tables.items():
        write_parquet(table, folder / "tables" / f"{name}.parquet")


def _scores(folder: Path, model: Entry, fits: Mapping) -> pd.DataFrame:
    """How far each chain from the prior falls short of the main run."""
    from gsbm.checks.score import chain_scores
    from gsbm.model.from_config import model_for
    from gsbm.model.suitability import bind_to

    network = load_network(folder / "network.parquet")
    bound = bind_to(model_for(model, network), network)
    main, others = (chain_scores(fits[name], network, bound) for name in (MAIN, PRIOR_STARTS))
    columns = {"chain": np.arange(len(others)), "score": others, "shortfall": main.mean() - others}
    return pd.DataFrame(columns)
