"""One writer at a time, with a lock that a killed process does not leave behind.

Some NFS and Lustre mounts have no locks. There the holder keeps a *lease*: a file that it touches
every second. A lease whose process is gone, or that has long stood still, can be taken over.
"""

from __future__ import annotations

import errno
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gsbm.errors import GsbmError

try:
    import fcntl
except ImportError:  # Windows
    fcntl = None  # type: ignore[assignment]

_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS)
_BEAT, _POLL, _STALE = 1.0, 0.05, 20.0  # seconds


class BusyError(GsbmError):
    """Another process holds the lock."""


@contextmanager
def exclusive(path: Path, seconds_to_wait: float) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + seconds_to_wait
    with path.open("ab") as file:
        while (locked := _try_lock(file.fileno())) is False:
            _wait(path, deadline)
        if locked:
            yield
        else:
            with _lease(path.with_suffix(".lease"), deadline):
                yield


def _try_lock(descriptor: int) -> bool | None:
    """None if the file system has no locks."""
    if fcntl is None:
        return None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        if error.errno in _NO_LOCKS:
            return None
        raise
    return True


def _wait(path: Path, deadline: float) -> None:
    if time.monotonic() > deadline:
        raise BusyError(f"Another process is writing in {path.parent}. Wait for it.")
    time.sleep(_POLL)


@contextmanager
def _lease(path: Path, deadline: float) -> Iterator[None]:
    owner, done = f"{socket.gethostname()} {os.getpid()}", threading.Event()
    _take(path, owner, deadline)

    def beat() -> None:
        while not done.wait(_BEAT):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        path.unlink(missing_ok=True)


def _take(path: Path, owner: str, deadline: float) -> None:
    """The holder's clock is not ours, so only a change in the file shows that it is alive."""
    seen, since, alive = None, time.monotonic(), False
    while True:
        with suppress(FileExistsError), path.open("x") as file:
            file.write(owner)
            return
        with suppress(FileNotFoundError):
            state = path.read_text(), path.stat().st_mtime_ns
            if state != seen:
                seen, since, alive = state, time.monotonic(), seen is not None
            if _has_ended(state[0]) or time.monotonic() > since + _STALE:
                path.unlink()
                continue
        _wait(path, deadline if alive else float("inf"))


def _has_ended(owner: str) -> bool:
    host, _, process = owner.rpartition(" ")
    if os.name != "posix" or host != socket.gethostname() or not process.isdecimal():
        return False
    try:
        os.kill(int(process), 0)  # signal 0 only asks
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return False
