"""Files that appear whole or not at all, and have one writer at a time."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from gsbm.errors import GsbmError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has written it."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        # A killed writer could not remove its own scratch file.
        for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            leftover.unlink(missing_ok=True)


def write_bytes(path: PathLike, data: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


@contextmanager
def exclusive(path: Path, seconds_to_wait: float) -> Iterator[None]:
    """Hold a lock that the system releases however the process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, timeout=seconds_to_wait)
    try:
        lock.acquire()
    except Timeout:
        raise GsbmError(f"Another process is writing in {path.parent}. Wait for it.") from None
    except NotImplementedError:
        pass  # some cluster file systems have no locks
    try:
        yield
    finally:
        lock.release()
