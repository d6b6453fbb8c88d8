"""Whether differences between subjects are found when they are there, and only then."""

from __future__ import annotations

import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gsbm
from benchmarks.measure import in_new_process, shared
from gsbm.network.network import from_pairs, with_given_effort
from gsbm.posterior.reported import Partitions
from gsbm.subjects.compare import compare_subjects
from gsbm.subjects.differences import own_groups
from gsbm.subjects.plan import plan_differences
from gsbm.subjects.pooling import pooled
from gsbm.subjects.record import Differences

_NULL_STUDIES, _PLANTED_STUDIES = 400, 200
_SHUFFLES = 399  # fewer than usual, which costs a little power and no validity


class Study(NamedTuple):
    """Of the conditions a, b and so on. The planted effect is in b, between groups 1 and 2."""

    kind: str = "counts"
    sizes: tuple[int, ...] = (10, 10)
    spreads: tuple[float, ...] = (0.15, 0.15)  # by condition, of each cell's logarithm
    rate: float = 1.0  # between groups
    level: float = 0.2  # the spread of the subjects' overall levels
    age: float = 0.0  # the effect of a confounder
    repeats: str = ""  # "paired" or "nested"
    number: bool = False  # whether the contrast is a dose
    effort: bool = False  # which is four times as great in b
    lacking: bool = False  # whether most subjects of b lack the busiest nodes
    directed: bool = False
    groups: int = 4
    nodes: int = 40
    skew: float = 0.0  # the spread of the pairs' own logarithms, which all subjects share
    within: float = 3.0  # times the rate between groups


STUDIES = {
    "counts": Study(),
    "binary": Study("binary", rate=0.1),
    "signed": Study("signed"),
    "positive, directed": Study("positive", directed=True),
    "rare ties, 6 and 24": Study(sizes=(6, 24), rate=0.01),
    "subjects vary widely": Study(spreads=(0.8, 0.8), level=1.0),
    "4 and 4": Study(sizes=(4, 4)),
    "6 that vary 3 times as much as 24": Study(sizes=(6, 24), spreads=(0.45, 0.15)),
    "4 that vary 3 times as much as 16": Study(sizes=(4, 16), spreads=(0.45, 0.15)),
    "15 that vary 3 times as much as 45": Study(sizes=(15, 45), spreads=(0.6, 0.2)),
    "24 that vary 3 times as much as 6": Study(sizes=(6, 24), spreads=(0.15, 0.45)),
    "8 that vary 3 times as much as 8": Study(sizes=(8, 8), spreads=(0.45, 0.15), groups=8),
    "three conditions": Study(sizes=(6, 10, 14), spreads=(0.3, 0.15, 0.15)),
    "a confounder": Study(sizes=(12, 12), age=0.3),
    "paired": Study(repeats="paired"),
    "three scans of each": Study(sizes=(8, 8), repeats="nested"),
    "a number": Study(number=True),
    "unequal effort": Study(rate=0.05, effort=True),
    "nodes lacking": Study(lacking=True),
    "signed, nodes lacking": Study("signed", lacking=True),
}


def simulate(
    study: Study, effect: float, rng: np.random.Generator
) -> tuple[Any, pd.DataFrame, float]:
    """The network, the table, and the planted cell's true estimate on the scale of `effect`."""
    table = _subjects(study, rng)
    labels = np.arange(study.nodes) % study.groups
    activity = rng.lognormal(0, 0.4, study.nodes)
    usual = study.rate * np.where(labels[:, None] == labels, study.within, 1.0)
    usual *= np.outer(activity, activity) * (1 - np.eye(study.nodes))
    if study.skew:
        usual *= rng.lognormal(0, study.skew, usual.shape)
    planted = np.outer(labels == 0, labels == 1)
    planted = planted if study.directed else planted | planted.T

    def by_cell(spread: float) -> NDArray[Any]:
        cells = rng.normal(0, spread, (study.groups, study.groups))
        cells = cells if study.directed else np.triu(cells) + np.triu(cells, 1).T
        return cells[np.ix_(labels, labels)]

    ageing, layers = by_cell(study.age), {}
    lasting = [by_cell(0.3 * bool(study.repeats)) for _ in range(table["animal"].max() + 1)]
    for row in table.itertuples():
        shifts = by_cell(study.spreads[row.place]) + lasting[row.animal] + ageing * row.age
        shifts += rng.normal(0, study.level) + effect * row.dose * planted
        effort = rng.uniform(0.5, 1.5, study.nodes) * (1 + row.dose) if study.effort else None
        scale = 1 if effort is None else np.outer(effort, effort)
        weights = _weights(study, usual * scale, shifts, rng)
        kept = np.arange(study.nodes)
        if study.lacking and rng.random() < (0.8 if row.place == 1 else 0.2):
            kept = np.sort(np.argsort(activity)[: -study.nodes // 5])
        weights, names = weights[np.ix_(kept, kept)], tuple(map(str, kept))
        sources, targets = weights.nonzero()
        layer = from_pairs(
            names, sources, targets, weights[sources, targets], study.directed, False
        )
        layers[row.Index] = with_given_effort(layer, effort)
    network = gsbm.Network.from_layers(layers, absent="missing")
    if study.kind != "signed":  # a share rises by less, since the whole rises too
        members = np.eye(study.groups)[labels]
        before, after = (members.T @ x @ members for x in (usual, usual * np.exp(effect * planted)))
        effect -= _log_total(study, after, 1) - _log_total(study, before, 0)
    return network, table, effect


def _log_total(study: Study, cells: NDArray[Any], place: int) -> float:
    """Its mean over the subjects of a condition, which rises with their spread."""
    cells = (cells if study.directed else np.triu(cells + np.triu(cells, 1))).ravel()
    shifts = np.random.default_rng(0).normal(0, study.spreads[place], (500, len(cells)))
    return float(np.log(np.exp([shifts, -shifts]) @ cells).mean())


def _subjects(study: Study, rng: np.random.Generator) -> pd.DataFrame:
    places = np.repeat(range(len(study.sizes)), study.sizes)
    animals = np.arange(len(places)) % (
        study.sizes[0] if study.repeats == "paired" else len(places)
    )
    if study.repeats == "nested":
        places, animals = places.repeat(3), animals.repeat(3)
    doses = rng.random(len(places)) if study.number else 1.0 * (places == 1)
    columns = {"place": places, "condition": np.array(list("abcd"))[places], "dose": doses}
    columns |= {"animal": animals, "age": rng.normal(doses - 0.5, 0.7)}
    return pd.DataFrame(columns, [f"s{x}" for x in range(len(places))])


def _weights(study: Study, usual: Any, shifts: Any, rng: np.random.Generator) -> NDArray[Any]:
    rates = usual * np.exp(shifts)
    if study.kind == "binary":
        weights = 1.0 * (rng.random(rates.shape) < rates)
    elif study.kind == "signed":
        weights = rng.normal(0.2 * usual + shifts, 1)
    else:
        weights = rng.poisson(rates) if study.kind == "counts" else rng.gamma(2, rates / 2)
    return weights if study.directed else np.triu(weights)


def labels_of(study: Study, network: gsbm.Network) -> NDArray[Any]:
    return np.array(network.nodes, int) % study.groups


def analyse(
    study: Study, effect: float, rng: np.random.Generator, shuffles: int = _SHUFFLES
) -> tuple[Differences, float]:
    """With the true groups."""
    network, table, truth = simulate(study, effect, rng)
    contrast, adjust = "dose" if study.number else "condition", "age" if study.age else None
    plan = plan_differences(network, table, contrast, adjust, "animal" if study.repeats else None)
    seed = int(rng.integers(2**32))
    return compare_subjects(plan, [labels_of(study, network)], seed=seed, shuffles=shuffles), truth


def planted_row(found: Differences, truth: float) -> tuple[bool, bool]:
    """Whether it differs, and whether its interval holds the truth."""
    row = found.table.query("first == 1 and second == 2").iloc[0]
    truth = np.exp(truth * found.plan.step) if found.is_ratio else truth
    return bool(row["differs"]), bool(row["q05"] <= truth <= row["q95"])


def calibration() -> pd.DataFrame:
    """The planted effect doubles the ties of one pair of groups, or adds 0.69 to signed weights."""
    rows = []
    for at, (name, study) in enumerate(STUDIES.items()):
        rng = np.random.default_rng(at)
        alarms, planted = [], []
        for _ in range(_NULL_STUDIES):
            found = analyse(study, 0, rng)[0]
            said = [x["differs"].any() for x in (found.table, found.overall, found.nodes)]
            alarms.append((said[0], any(said)))
        for _ in range(_PLANTED_STUDIES):
            planted.append(planted_row(*analyse(study, np.log(2), rng)))
        rows.append((name, *np.mean(alarms, axis=0), *np.mean(planted, axis=0)))
    columns = ["false alarms in the table", "in any table", "planted is found", "and is covered"]
    return pd.DataFrame(rows, columns=["study", *columns])


def growth() -> pd.DataFrame:
    """CPU seconds for subjects of 300 nodes, and peak megabytes, the simulation's included."""
    rows = [(x, *in_new_process(_timed_study, x)) for x in (10, 30, 100)]
    columns = ["subjects", "pool", "find", "compare", "megabytes"]
    return pd.DataFrame([(x, *seconds, peak) for x, seconds, peak in rows], columns=columns)


def _timed_study(count: int) -> list[float]:
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    study = Study(sizes=(count // 2,) * 2, nodes=300, groups=6, rate=0.3)
    network, table, _ = simulate(study, 0.3, np.random.default_rng(0))
    clock = [time.process_time()]
    whole = pooled(network)
    clock.append(time.process_time())
    fit = gsbm.find(whole, seed=1, threads=1, progress=False).fit
    clock.append(time.process_time())
    gsbm.differences(fit, network, table, "condition", seed=1)
    return np.diff([*clock, time.process_time()]).tolist()


def mice() -> pd.DataFrame:
    """BTBR, which has no corpus callosum, against B6."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    network, table, nodes = _population("mice")
    atlas = gsbm.differences(None, network, table, "condition", groups=nodes["group"], seed=1)
    atlas = atlas.query("comparison == 'BTBR vs B6'").set_index(["first", "second"])
    rows = [
        ("atlas: the two isocortices", atlas.loc[("isocortex_L", "isocortex_R"), "estimate"]),
        ("atlas: pairs that differ, of 105", atlas["differs"].sum()),
    ]
    fit = gsbm.find(pooled(network), seed=1, threads=1, progress=False).fit
    labels, plan = Partitions(fit).reported, plan_differences(network, table, "condition")
    found = compare_subjects(plan, [labels], fit, 1)
    weights: Any = sum(
        network.layers[x].to_sparse() for x in table.query("condition == 'B6'")["layer"]
    )
    weights, sides = weights.toarray(), own_groups(network, nodes["hemisphere"])[0]
    crossing = weights * (sides[:, None] != sides)
    rows.append(
        ("B6: share of all weight that crosses the midline", crossing.sum() / weights.sum())
    )
    for row in found.leading(found.table.query("comparison == 'BTBR vs B6'"), 5).itertuples():
        cell = np.ix_(labels == row.first - 1, labels == row.second - 1)
        name = f"inferred: that share where the estimate is {row.estimate:.2f}"
        rows.append((name, crossing[cell].sum() / weights[cell].sum()))
    rng, alarms = np.random.default_rng(1), []
    for seed in range(100):
        mixed = table.assign(condition=rng.permutation(table["condition"]))
        plan = plan_differences(network, mixed, "condition")
        found = compare_subjects(plan, [labels], seed=seed, shuffles=_SHUFFLES)
        alarms.append(any(x["differs"].any() for x in (found.table, found.overall, found.nodes)))
    rows.append(("shuffled strains: anything differs", np.mean(alarms)))
    return pd.DataFrame(rows, columns=["quantity", "value"])


def _population(name: str) -> tuple[gsbm.Network, pd.DataFrame, pd.DataFrame]:
    folder = shared(f"data/populations/{name}")
    network = gsbm.read_network(next(folder.glob("edges.*")), layer="layer", absent="missing")
    nodes = pd.read_csv(folder / "nodes.csv", dtype=str, index_col="node")
    return network, pd.read_csv(folder / "subjects.csv"), nodes
