"""What a run will need, and what this process may use."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

import psutil

from gsbm.chains.estimates import LIBRARIES, working_memory
from gsbm.chains.settings import Settings
from gsbm.errors import GsbmError
from gsbm.network import Network

_BYTES_PER_DRAW = 400  # statistics, and their copies while they are checked
_TYPICAL_PARAMETERS = 1000  # bytes of block parameters in a draw


def require_memory(network: Network, settings: Settings, threads: int, in_memory: bool) -> None:
    """`in_memory` says whether the draws are kept there, rather than streamed to disk."""
    per_draw = _BYTES_PER_DRAW + in_memory * 2 * (network.n_nodes + _TYPICAL_PARAMETERS)
    draws = settings.chains * settings.draws * per_draw
    work = working_memory(network.n_nodes, len(network.weights), threads) - LIBRARIES
    free = available_memory()
    if draws + work <= free:
        return
    affordable = int((free - work) / per_draw / settings.chains)
    fix = "Use fewer threads, or a machine with more memory."
    if affordable > 0:
        fix = f"Lower draws to {affordable:,} or fewer, and raise thin to run as long."
    raise GsbmError(
        f"This run needs about {(draws + work) / 1e9:,.1f} GB, of which {draws / 1e9:,.1f} GB is "
        f"for {settings.chains} chains of {settings.draws:,} draws, but {free / 1e9:,.1f} GB is "
        f"free. {fix}"
    )


def available_memory() -> float:
    """Within the limit of a Slurm job or a container, if there is one."""
    limits = [float(psutil.virtual_memory().available)]
    if os.environ.get("SLURM_MEM_PER_NODE", "0").lstrip("0").isdigit():
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) * 2**20)
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)


def available_threads() -> int:
    """The cores that this process is bound to, or fewer if its environment says so."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for name in ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"):
        if os.environ.get(name, "").isdigit():
            limits.append(int(os.environ[name]))
    return min((limit for limit in limits if limit), default=1)
