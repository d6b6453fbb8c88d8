"""How a command ends: the answer at once, and the folder after it."""

from __future__ import annotations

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


def deliver(
    run: Run, folder: Path, arguments: Namespace, title: str, family: Families = None
) -> Summary:
    """Return the summary with its verdict on the model's fit, which is printed last."""
    print("Summarising.", flush=True)

    from gsbm.chains.collect import write_fit  # slow to load, so not before sampling
    from gsbm.chains.fit import open_fit
    from gsbm.posterior.known import known_groups
    from gsbm.posterior.summary import summarise
    from gsbm.report.names import with_names

    network = run.network
    clear_report(folder)
    write_fit(run, folder / "posterior.nc")
    with open_fit(folder / "posterior.nc") as fit:
        summary = summarise(fit, known_groups(fit, network))
        print("", *answer_lines(with_names(summary, network)), sep="\n", flush=True)

        from gsbm.report.study import present  # Matplotlib is slower still

        write_network(network, folder / "network.parquet")
        fork, graphml = (arguments.threads or available_threads()) > 1, arguments.graphml
        summary = present(summary, fit, network, folder, title, family, graphml=graphml, fork=fork)
    if summary.fit_verdict:
        print(printable(summary.fit_verdict))
    return summary


def title_of(files: list[str], network: Network) -> str:
    names = network.layers if len(files) > 1 else [Path(files[0]).name]
    return f"Blocks of {', '.join(names)}"
