"""Simulation-based calibration of a study's model, in batches."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from gsbm.atomic import write_text
from gsbm.checks.calibrate import Calibration, rank_replicates
from gsbm.figures.saving import save
from gsbm.files.stored import load_network
from gsbm.model.auto import safest_model
from gsbm.model.from_config import changing_from, model_for
from gsbm.report.tables import write_csv, write_parquet
from gsbm.studies.sampling import moves_from
from gsbm.studies.study import Entry, names_no_model


def calibrate_batch(
    network_path: str, model: Entry, settings: Entry, span: Sequence[int], path: Path
) -> None:
    network = load_network(network_path)
    if not names_no_model(model):
        stated = model_for(model, network)
    else:
        asked = changing_from(model), model.get("informed_by", ())
        stated = safest_model("communities", network, list(network.covariates), *asked)
    ranks = rank_replicates(
        stated,
        network,
        range(*span),
        settings["nodes"],
        settings["thin"],
        moves_from(settings.get("moves", "default")),
        settings["seed"],
    )
    write_parquet(ranks, path)


def judge_calibration(batches: Sequence[str], folder: Path) -> None:
    calibration = Calibration(pd.concat(map(pd.read_parquet, batches), ignore_index=True))
    save(calibration.plot(), folder / "ranks")
    write_csv(calibration.table, folder / "ranks.csv")
    write_text(folder / "verdict.txt", f"{calibration}\n")
