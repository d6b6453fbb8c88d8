"""The table and the page over all the runs of a study."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gsbm.atomic import write_text
from gsbm.errors import GsbmError
from gsbm.findings import SAME_GROUPS, SAME_MEMBERS, VARIES
from gsbm.report.layout import clear_report
from gsbm.report.pages import write_page
from gsbm.report.tables import write_csv
from gsbm.studies.listing import PICTURE, Section, study_row
from gsbm.studies.runs import OUTCOME
from gsbm.studies.sensitivity import (
    COUNT,
    GROUPS,
    HOLDS,
    Result,
    Sensitivity,
    compare_runs,
    same_count,
)
from gsbm.studies.series import FILE
from gsbm.words.grammar import listed

Settings = Mapping[str, Mapping[str, str]]  # by run
Summaries = Mapping[str, Mapping[str, Any]]
_SEED = "sampling.seed"
_ESTIMATES = ["median", "q05", "q95"]
_FILES = {
    "settings": "effects_of_settings",
    "groups": "groups_across_runs",
    "coefficients": "coefficients_across_runs",
    "pairs": "pairs_of_runs",
}
_EXPLAINED = {
    "settings": (
        "Which setting moves what",
        "Each comparison is of two runs that differ in this setting alone. Agreement is the "
        "adjusted Rand index of their groups, which is 1 if they are the same and near 0 by "
        f"chance. A setting moves the groups if that ever falls below {SAME_GROUPS}.",
    ),
    "groups": (
        "Which groups hold",
        "These are the groups of the run that agrees best with the others. A group holds if every "
        f"run has one that shares {SAME_MEMBERS:.0%} of the nodes that are in either.",
    ),
    "coefficients": (
        "Which coefficients hold",
        "A coefficient holds if its medians lie within a quarter of the width of its narrowest "
        "90% interval. Failing that, its sign holds if all its intervals are on one side of zero. "
        "Families can put a coefficient on different scales, and then only its sign compares.",
    ),
}


def present_series(folder: Path, title: str, about: str, settings: Settings) -> None:
    problems = {run: text for run in settings if (text := _problem(folder / "runs" / run))}
    left_out = [_left_out(settings[run], problem) for run, problem in problems.items()]
    if len(problems) == len(settings):
        raise GsbmError("\n".join([f"No run of the study {folder.name} worked.", *left_out]))
    summaries = {
        run: json.loads((folder / "runs" / run / "summary.json").read_text())
        for run in settings
        if run not in problems
    }
    results = [_result(folder, run, settings[run], summaries[run]) for run in summaries]
    by_file: dict[str, list[Result]] = {}
    for run in results:
        by_file.setdefault(settings[run.name].get(FILE, ""), []).append(run)
    compared = {file: compare_runs(runs) for file, runs in by_file.items() if len(runs) > 1}

    clear_report(folder)  # in case the study once had a single run
    table = _table_of_runs(settings, summaries, results, problems)
    write_csv(table, folder / "tables" / "runs.csv")
    sections = list(_write_comparisons(folder, compared))
    finding = [_count_runs(settings, summaries)]
    if "" in compared:
        finding += _what_holds(compared[""], results, summaries)
    typical = compared[""].typical if "" in compared else results[0].name
    shown = table.drop(columns=["run", "problem"])[table["problem"] == ""].infer_objects()
    write_page(
        "index",
        folder / "report.html",
        title=title,
        left_out=left_out,
        lead=[Section(2, "Over all runs", [*filter(None, [about]), " ".join(finding)]), *sections],
        heading="Runs",
        studies=[study_row(folder, f"runs/{run}", own) for run, own in summaries.items()],
        details=[
            Section(
                2,
                "The runs in numbers",
                ["tables/runs.csv has these, and any run that failed.", shown],
            )
        ],
    )
    record = {"title": title, "finding": " ".join(finding), "left_out": left_out}
    record |= {"picture": f"runs/{typical}/{PICTURE}"}
    record |= {x: _span(own[x] for own in summaries.values()) for x in ("nodes", "groups")}
    for name in ("groups_verdict", "status", "fit_status"):
        record[name] = _tally(own[name] for own in summaries.values())
    write_text(folder / "summary.json", json.dumps(record, indent=2))
    print(*finding, *left_out, sep="\n")


def _problem(folder: Path) -> str | None:
    if not (folder / OUTCOME).exists():
        return "Its results were deleted. Run Snakemake with --forcerun run_batch."
    return json.loads((folder / OUTCOME).read_text())["problem"]


def _left_out(settings: Mapping[str, str], problem: str) -> str:
    words = (value if key == FILE else f"{key} {value}" for key, value in settings.items())
    file = settings.get(FILE)
    cause = problem.removeprefix(f"{file}: ").replace(f"{file}, line", "Line", 1)
    return f"Left out: {', '.join(words)}. {cause}"


def _result(
    folder: Path, run: str, settings: Mapping[str, str], summary: Mapping[str, Any]
) -> Result:
    tables = folder / "runs" / run / "tables"
    nodes = pd.read_parquet(tables / "nodes.parquet").astype({"node": str})
    if "present" in nodes:
        nodes = nodes[nodes["present"]]
    nodes = nodes.filter(["node", "side", "layer", "block", "probability"])
    coefficients = pd.DataFrame(columns=_ESTIMATES)
    if (path := tables / "coefficients.parquet").exists() and len(own := pd.read_parquet(path)):
        names = own["covariate"]
        if "acts_on" in own:
            names = names.where(own["acts_on"] == "ties", names + " on weights")
        if "layer" in own:
            names = names + " in " + own["layer"]
        coefficients = own[_ESTIMATES].set_axis(list(names))
    varied = {key: value for key, value in settings.items() if key != FILE}
    return Result(run, varied, nodes, summary["placed"], coefficients)


def _table_of_runs(
    settings: Settings, summaries: Summaries, results: Sequence[Result], problems: Mapping[str, str]
) -> pd.DataFrame:
    rows: dict[str, dict[str, Any]] = {run: {"run": run, **own} for run, own in settings.items()}
    for result in results:
        row, own = rows[result.name], summaries[result.name]
        row |= {name: own[name] for name in ("nodes", "edges", "groups", "groups_verdict")}
        row |= {"chains": own["status"], "fit": own["fit_status"]}
        row |= {x: own[x] for x in ("agreement_with_known", "differences") if own[x] is not None}
        for name, estimates in result.coefficients.iterrows():
            columns = (f"coefficient of {name}{end}" for end in ("", "_q05", "_q95"))
            row |= dict(zip(columns, estimates, strict=True))
    # As objects, counts stay whole numbers beside the blanks of a run that failed.
    table = pd.DataFrame(list(rows.values()), dtype=object)
    table["problem"] = [problems.get(run, "") for run in rows]
    figures = table.filter(regex="^(coefficient of |agreement_with_known$)").columns
    return table.astype(dict.fromkeys(figures, float))


def _write_comparisons(folder: Path, compared: Mapping[str, Sensitivity]) -> Iterator[Section]:
    for kind, name in _FILES.items():
        (path := folder / "tables" / f"{name}.csv").unlink(missing_ok=True)
        parts = {x: table for x, own in compared.items() if len(table := getattr(own, kind))}
        if not parts:
            continue
        table = parts[""] if "" in parts else pd.concat(parts, names=[FILE]).reset_index(FILE)
        write_csv(table, path)
        if kind in _EXPLAINED:
            heading, words = _EXPLAINED[kind]
            yield Section(2, heading, [words, table])


def _count_runs(settings: Settings, summaries: Summaries) -> str:
    counts, failed = [own["groups"] for own in summaries.values()], len(settings) - len(summaries)
    runs = "1 run finds" if len(counts) == 1 else f"{len(counts):,} runs find"
    found = "no evidence of groups" if max(counts) == 0 else f"{_span(counts)} groups"
    return f"{runs} {found}." + f" {failed:,} more failed." * bool(failed)


def _what_holds(found: Sensitivity, runs: Sequence[Result], summaries: Summaries) -> Iterator[str]:
    if found.pairs["agreement"].isna().any():
        yield "Some runs share no nodes, so their groups cannot be compared."
    if len(found.groups):
        holding = int((found.groups["verdict"] == HOLDS).sum())
        yield (
            f"Of the {len(found.groups):,} groups of the most typical run, {found.typical}, "
            f"{holding or 'none'} {'is' if holding < 2 else 'are'} found in every run."
        )
    holds = same_count([len(run.groups) for run in runs])
    yield f"The number of groups {HOLDS if holds else VARIES}."
    for row in found.coefficients.itertuples():
        yield f"Coefficient of {row.coefficient}: {row.verdict}."
    tried = found.settings[found.settings["comparisons"] > 0]
    moves = dict(zip(tried["setting"], tried["moves"], strict=True))
    for key, what in moves.items():
        if what:
            yield f"Changing {key} moves {listed([f'the {x}' for x in what])}."
    comparable = tried["setting"][tried["least_agreement"].notna()]
    if still := [key for key in comparable if not moves[key]]:
        kept = [GROUPS, COUNT, *["coefficients"] * bool(len(found.coefficients))]
        kept_words = listed([f"the {x}" for x in kept])
        yield f"Changing {' or '.join(still)} leaves {kept_words} much as they were."
    if moves.get(_SEED):
        yield "The seed alone makes a difference, so that of another setting may be chance too."
    elif varying := sum(own["groups_verdict"] == VARIES for own in summaries.values()):
        yield (
            f"In {varying:,} of the runs the groups vary between chains, so a difference between "
            "runs may be chance."
        )


def _span(values: Iterable[int]) -> str:
    low, *_, high = sorted(2 * list(values))
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _tally(verdicts: Iterable[str | None]) -> str:
    counts = Counter(filter(None, verdicts))
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{verdict} in {count:,}" for verdict, count in counts.most_common())
