"""How a command ends: the answer at once, and the folder after it."""

from __future__ import annotations

import re
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from gsbm.chains.resources import available_threads
from gsbm.files.stored import write_network
from gsbm.report.layout import clear_report
from gsbm.words.answer import answer_lines
from gsbm.words.grammar import printable

if TYPE_CHECKING:
    from gsbm.chains.run import Run
    from gsbm.checks.fitted import Families
    from gsbm.network.network import Network
    from gsbm.posterior.summary import Summary
    from gsbm.subjects.plan import Plan

_MOST_NAMED = 4  # files in a title
_PLAIN_WORDS = {
    *"adj adjacency data edge edgelist edges graph input links list matrix net network".split(),
    *"out ties weighted weights".split(),
}


def deliver(
    run: Run,
    folder: Path,
    arguments: Namespace,
    title: str,
    family: Families = None,
    plan: Plan | None = None,
) -> Summary:
    """Return the summary with its verdict on the model's fit, which is printed last."""
    print("Summarising.", flush=True)

    from gsbm.chains.collect import tree_so_far, write_fit  # slow to load, so not before sampling
    from gsbm.chains.fit import open_to_summarise
    from gsbm.posterior.known import known_groups
    from gsbm.posterior.levels import levels_to_report
    from gsbm.posterior.names import with_names
    from gsbm.posterior.summary import summarise
    from gsbm.subjects.differences import with_differences

    network = run.network if plan is None else plan.network
    if (arguments.level or 1) > 1:  # one that is not there must not cost the folder its report
        levels_to_report(tree_so_far(run), arguments.level)
    clear_report(folder)
    write_fit(run, folder / "posterior.nc")
    with open_to_summarise(folder / "posterior.nc") as fit:
        levels = levels_to_report(fit, arguments.level)
        summary = summarise(fit, known_groups(fit, network), levels)
        summary = with_differences(summary, plan, fit)
        print("", *answer_lines(with_names(summary, network)), sep="\n", flush=True)

        from gsbm.report.study import present  # Matplotlib is slower still

        write_network(network, folder / "network.parquet")
        fork, graphml = (arguments.threads or available_threads()) > 1, arguments.graphml
        summary = present(
            summary,
            fit,
            network,
            folder,
            arguments.title or title,
            family,
            graphml=graphml,
            fork=fork,
        )
    if summary.fit_verdict:
        print(printable(summary.fit_verdict))
    return summary


def title_of(files: list[str], network: Network) -> str:
    """A name such as edges.csv says nothing, so its folder's is put before it."""
    path = Path(files[0]).absolute()
    if len(files) > _MOST_NAMED:
        return f"Groups in {len(files):,} files of {path.parent.resolve().name}"
    if len(files) > 1:
        return f"Groups in {', '.join(network.layers)}"
    if set(re.findall("[a-z]+", path.name.partition(".")[0].lower())) <= _PLAIN_WORDS:
        return f"Groups in {Path(path.parent.resolve().name, path.name)}"
    return f"Groups in {path.name}"
