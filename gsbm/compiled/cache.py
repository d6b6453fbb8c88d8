"""Where machine code is kept between processes."""

from __future__ import annotations

import getpass
import math
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs
from llvmlite import binding

from gsbm.atomic import write_bytes
from gsbm.locks import exclusive
from gsbm.provenance import source_hash

_CHECKSUM_BYTES = 4
_NUMBA_SETTINGS = "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK"


class Shelf:
    """Object files that follow from these parts of gsbm's source, wherever that is installed.

    A cache that is damaged, full or absent costs time, and nothing else.
    """

    def __init__(self, name: str, *sources: str) -> None:
        root = _folder()
        self.folder = root and root / f"{name}-{source_hash('compiled', *sources)}"

    def read(self, names: Iterable[str]) -> dict[str, bytes]:
        """Those that are there, and sound."""
        found: dict[str, bytes] = {}
        if self.folder is None:
            return found
        for name in names:
            with suppress(OSError):
                stored = (self.folder / f"{name}.o").read_bytes()
                code, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
                if code and checksum == _checksum(code):
                    found[name] = code
        return found

    def write(self, name: str, code: bytes) -> None:
        if self.folder:
            with suppress(OSError):
                write_bytes(self.folder / f"{name}.o", code + _checksum(code))

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Wait until no other process is filling it."""
        with ExitStack() as stack:
            if self.folder:
                with suppress(OSError):
                    stack.enter_context(exclusive(self.folder / "filling.lock", math.inf))
            yield


def _checksum(code: bytes) -> bytes:
    return zlib.crc32(code).to_bytes(_CHECKSUM_BYTES)


@cache
def _folder() -> Path | None:
    """The first writable place for the machine code of this compiler and this processor."""
    name = f"numba-{metadata.version('numba')}-{_processor()}"
    for root in (os.environ.get("GSBM_CACHE"), platformdirs.user_cache_path("gsbm")):
        if root and _is_writable(Path(root) / name):
            return Path(root) / name
    shared = Path(tempfile.gettempdir()) / f"gsbm-{_user()}"
    return shared / name if _is_private(shared) and _is_writable(shared / name) else None


def _processor() -> str:
    """A virtual machine can hide some of its features, and Numba's settings can too."""
    settings = [os.environ.get(f"NUMBA_{x}") for x in _NUMBA_SETTINGS]
    features = binding.get_process_triple(), binding.get_host_cpu_features().flatten(), settings
    return f"{binding.get_host_cpu_name()}-{zlib.crc32(repr(features).encode()):08x}"


def _user() -> str:
    return str(os.getuid()) if hasattr(os, "getuid") else getpass.getuser()


def _is_private(folder: Path) -> bool:
    """Cached code gets executed, so a folder that others could fill will not do."""
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    return not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o22)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
