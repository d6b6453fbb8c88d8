"""How much memory this process may use."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

import psutil

from gsbm.errors import GsbmError


def available_memory() -> float:
    """In bytes, within the limit of a Slurm job or a container if there is one."""
    cores = _from_slurm("CPUS_ON_NODE") or _from_slurm("CPUS_PER_TASK") or 1
    granted = _from_slurm("MEM_PER_NODE"), _from_slurm("MEM_PER_CPU") * cores
    limits = [float(psutil.virtual_memory().available), *(x * 2**20 for x in granted if x)]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)


def require_room(size: float, subject: str, fix: str) -> None:
    if size > 1e8 and size > (free := available_memory()):
        raise GsbmError(
            f"{subject} needs about {size / 1e9:,.1f} GB, but {free / 1e9:,.1f} GB is free. {fix}"
        )


def _from_slurm(name: str) -> int:
    """Zero if it is unset, which is also how Slurm says that there is no limit."""
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0
