"""python -m benchmarks [NAME ...] prints each table, and saves it in results/benchmarks."""

from __future__ import annotations

import argparse

from benchmarks import (
    attributes,
    changing,
    finding,
    iterations,
    labelled,
    levels,
    mixing,
    reading,
    release,
    scaling,
    subjects,
)
from benchmarks.measure import RESULTS
from gsbm.chains.resources import available_threads
from gsbm.errors import GsbmError
from gsbm.report.tables import as_markdown, write_csv
from gsbm.sampler.programs import whole_program

BENCHMARKS = {
    "iterations": iterations.of_the_paper,
    "mixing": mixing.against_paper_moves,
    "planted": scaling.against_graph_tool,
    "growth": scaling.growth,
    "informed": attributes.planted,
    "filled": attributes.filling,
    "assign": attributes.assigning,
    "labelled": labelled.run,
    "find": finding.on_real_networks,
    "find_calibration": finding.calibration,
    "find_noise": finding.in_noise,
    "find_sparse": finding.sparse,
    "find_repeats": finding.with_weak_groups,
    "find_growth": finding.growth,
    "find_release": release.find,
    "levels": levels.nested,
    "levels_calibration": levels.calibration,
    "levels_flat": levels.flat,
    "subjects": subjects.calibration,
    "mice": subjects.mice,
    "subjects_growth": subjects.growth,
    "first_run": release.first_run,
    "strict": finding.strict_verdict,
    "ants": changing.ants,
    "unchanged": changing.unchanged,
    "sparse_times": changing.sparse,
    "reading": reading.run,
}

parser = argparse.ArgumentParser("python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
names = parser.parse_args().names or list(BENCHMARKS)
if unknown := set(names) - set(BENCHMARKS):
    parser.error(f"there is no benchmark {unknown.pop()}. Choose from {', '.join(BENCHMARKS)}.")
for wide in (False, True):
    whole_program(wide).load(available_threads())
for name in names:
    print(f"\n## {name}\n", flush=True)
    try:
        table = BENCHMARKS[name]()
    except GsbmError as error:
        print(f"Left out. {error}")
        continue
    write_csv(table, RESULTS / f"{name}.csv")
    print(as_markdown(table), flush=True)
