"""How a command ends: the answer at once, and the folder after it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from gsbm.atomic import atomic_path
from gsbm.chains.resources import available_threads
from gsbm.files.stored import write_network
from gsbm.report.layout import clear_report
from gsbm.words.answer import answer_lines
from gsbm.words.grammar import printable

if TYPE_CHECKING:
    import xarray as xr

    from gsbm.checks.fitted import Families
    from gsbm.network.network import Network
    from gsbm.posterior.summary import Summary


def deliver(
    summary: Summary,
    fit: xr.DataTree,
    network: Network,
    folder: Path,
    *,
    title: str,
    family: Families = None,
    graphml: bool | None = None,
    threads: int | None = None,
    stored: bool = False,
) -> Summary:
    """Return the summary with its verdict on the model's fit, which is printed last.

    Args:
        stored: whether the folder's `posterior.nc` already holds this fit.
    """
    print("", *answer_lines(summary), sep="\n", flush=True)

    from gsbm.report.study import present  # Matplotlib is slow to load

    if not stored:
        clear_report(folder)
        # Through Python's own file, since HDF5 crashes when its own writes meet a full disk.
        with atomic_path(folder / "posterior.nc") as scratch, scratch.open("w+b") as stream:
            fit.to_netcdf(stream, engine="h5netcdf")
    write_network(network, folder / "network.parquet")
    fork = (threads or available_threads()) > 1
    summary = present(summary, fit, network, folder, title, family, graphml=graphml, fork=fork)
    if summary.fit_verdict:
        print(printable(summary.fit_verdict))
    return summary


def title_of(files: list[str], network: Network) -> str:
    names = network.layers if len(files) > 1 else [Path(files[0]).name]
    return f"Blocks of {', '.join(names)}"
