"""How a workflow job logs and ends."""

from __future__ import annotations

import atexit
import gc
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path

from gsbm.errors import plain_messages
from gsbm.locks import BusyError, exclusive


@contextmanager
def job(log: str) -> Iterator[None]:
    """Progress goes to the log. An error goes there too, and to the terminal.

    A script imports its stage inside this block, so that all of this holds while libraries load.
    """
    gc.set_threshold(100_000)  # loading and drawing make many objects and little garbage
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # outputs are atomic, so any moment will do
    with plain_messages(), open(log, "w", encoding="utf-8") as file, redirect_stdout(file):
        try:
            yield
        except Exception as error:
            print(f"Error: {error}")
            raise
    gc.freeze()  # spares a last collection at exit


def claim_folder(state: Path) -> None:
    """Clear the locks that a killed run left in Snakemake's `state` folder, unless a run is alive.

    The claim lasts until the process ends.
    """
    claim = ExitStack()
    try:
        claim.enter_context(exclusive(state / "gsbm.lock", 0))
    except (BusyError, OSError):
        return
    atexit.register(claim.close)
    for stale in (state / "locks").glob("*.lock"):
        stale.unlink()
