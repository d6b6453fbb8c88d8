"""The index over all studies, and the comparison with published results."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gsbm.atomic import write_text
from gsbm.errors import GsbmError
from gsbm.findings import BAD_RHAT, GOOD_RHAT
from gsbm.report.pages import write_page
from gsbm.report.tables import as_markdown, markdown_text
from gsbm.studies import published as compare
from gsbm.studies.listing import Section, study_row
from gsbm.words.checks import describe_comparison

_COLUMNS = [
    "table",
    "study",
    "kind",
    "parameter",
    "block",
    "estimate",
    "q05",
    "q95",
    "ess",
    "draws",
]
_MATCHED_BY_VALUE = (
    "The members of the published blocks are not given, so each is paired with the block of ours "
    "whose numbers are closest. That favours agreement."
)
_NOT_RUN = "not run"


def write_overview(
    results: Path,
    names: Sequence[str],
    comparisons: Sequence[str],
    published: Mapping[str, str] | None,
    left_out: Sequence[str],
) -> None:
    """`published` names a table's `file`, and gives its `citation` and perhaps a `note`."""
    studies = {x: json.loads((results / x / "summary.json").read_text()) for x in names}
    single = {name: study for name, study in studies.items() if "draws" in study}
    tallies, details = _reproduction(results, single, published) if published else (None, [])
    details += [*_prior_starts(results, single), *_comparisons(comparisons, studies)]
    lead = []
    if published and tallies is not None and len(ran := tallies[tallies["rows"] != _NOT_RUN]):
        lead = [_against(published, ran)]
    write_page(
        "index",
        results / "index.html",
        title="Results",
        left_out=left_out,
        lead=lead,
        studies=[study_row(results, name, study) for name, study in studies.items()],
        details=details,
    )
    if published and tallies is not None:
        blocks = [f"# Reproduction of {markdown_text(published['citation'])}"]
        blocks += [f"**{markdown_text(message)}**" for message in left_out]
        for level, heading, parts in (_against(published, tallies), *details):
            blocks.append(f"{'#' * level} {markdown_text(heading)}")
            blocks += [markdown_text(x) if isinstance(x, str) else as_markdown(x) for x in parts]
        write_text(results / "reproduction.md", "\n\n".join(blocks) + "\n")


def _reproduction(
    results: Path, studies: Mapping[str, Any], published: Mapping[str, str]
) -> tuple[pd.DataFrame, list[Section]]:
    numbers = pd.read_csv(published["file"], dtype=str, keep_default_na=False, encoding="utf-8-sig")
    if list(numbers) != _COLUMNS:
        raise GsbmError(f"{published['file']} must have the columns {', '.join(_COLUMNS)}.")
    rows, details = [], []
    for (label, name), own in numbers.groupby(["table", "study"], sort=False):
        table = _beside(own, results / name, studies[name]["draws"]) if name in studies else None
        if table is None:
            rows.append((label, studies.get(name, {}).get("title", name), _NOT_RUN, ""))
            continue
        study, counts = studies[name], table["verdict"].str.split(" (", regex=False).str[0]
        tally = ", ".join(f"{word}: {count}" for word, count in counts.value_counts().items())
        kind = own["kind"].iloc[0]
        parts = [] if kind == "gelman_rubin" else [study["finding"], study["verdict"]]
        rows.append((label, study["title"], tally, study["status"] if parts else ""))
        if kind == "block":
            parts.append(_MATCHED_BY_VALUE)
        details.append(Section(3, f"{label}: {study['title']}", [*parts, table]))
    tallies = pd.DataFrame(rows, columns=["table", "study", "rows", "our_chains"])
    words = "Each row gives a median and, in brackets, the 5% and 95% quantiles. " + compare.RULES
    return tallies, [Section(2, "Number by number", [words]), *details] if details else []


def _against(published: Mapping[str, str], tallies: pd.DataFrame) -> Section:
    note = [published["note"]] if "note" in published else []
    return Section(2, f"Our numbers against {published['citation']}", [*note, tallies])


def _beside(published: pd.DataFrame, folder: Path, draws: int) -> pd.DataFrame | None:
    kind = published["kind"].iloc[0]
    names = {"block": "parameters", "gelman_rubin": "prior_start_diagnostics"}
    ours = _table(folder, names.get(kind, "matched_blocks"))
    if ours is None:
        return None
    if kind == "gelman_rubin":
        return compare.compare_gelman_rubin(published, ours)
    if kind == "truth":
        return compare.compare_truth(published, ours)
    return compare.compare_parameters(published, ours, draws)


def _prior_starts(results: Path, studies: Mapping[str, Any]) -> Iterator[Section]:
    rows, extremes = [], []
    for name, study in studies.items():
        if (check := _table(results / name, "extreme_starts")) is not None:
            extremes.append(check.assign(study=study["title"])[["study", *check]])
        parts = (
            _table(results / name, f"prior_start_{x}") for x in ("scores", "modes", "diagnostics")
        )
        scores, modes, diagnostics = parts
        if scores is None or modes is None or diagnostics is None:
            continue
        short, worst = scores["shortfall"], diagnostics["r_hat"].max()
        verdict = "agree" if worst < GOOD_RHAT else "agree roughly"
        if len(modes) > 1 or not worst < BAD_RHAT:
            verdict = "DISAGREE"
        gaps = f"{short.median():z,.1f} ({short.min():z,.1f} to {short.max():z,.1f})"
        ours = f"{(scores['score'] + short).mean():,.1f}"
        rows.append((study["title"], len(scores), len(modes), worst, verdict, ours, gaps))
    columns = [
        "study",
        "chains",
        "modes",
        "r_hat",
        "verdict",
        "score_of_our_fit",
        "their_shortfall",
    ]
    if rows:
        words = (
            "These chains use Algorithm 1 alone, and are never pooled with our fit. A score is the "
            "mean log posterior of the partition, with K and the parameters integrated out. The "
            "shortfall is the median over chains, and its range."
        )
        yield Section(
            2, "The paper's moves, from the prior", [words, pd.DataFrame(rows, columns=columns)]
        )
    if extremes:
        words = (
            "One chain starts with all nodes in one block, and one with each alone. They meet "
            "when both have reached the counts of blocks and the likelihood that they end up "
            "sharing. They pass if that is in the first half of the run, and R-hat over the second "
            "half is under 1.05."
        )
        yield Section(2, "The paper's moves, from the extremes", [words, pd.concat(extremes)])


def _comparisons(paths: Sequence[str], studies: Mapping[str, Any]) -> Iterator[Section]:
    if paths:
        words = (
            "ELPD is the cross-validated log predictive density, summed over held-out pairs. "
            "Higher is better. Standard errors (SE) allow for pairs that share a node."
        )
        parts: list[str | pd.DataFrame] = [words]
        for path in paths:
            table = pd.read_parquet(path)
            table["model"] = [studies[name]["title"] for name in table["model"]]
            for kind, own in table.groupby("gives", sort=False):
                parts.append(describe_comparison(own, str(kind)))
                if len(own) > 1:
                    parts.append(own.drop(columns="gives"))
        yield Section(2, "Which model predicts better", parts)


def _table(folder: Path, name: str) -> pd.DataFrame | None:
    path = folder / "tables" / f"{name}.parquet"
    return pd.read_parquet(path) if path.exists() else None
