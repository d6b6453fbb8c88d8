"""Where machine code is kept between processes."""

from __future__ import annotations

import getpass
import math
import os
import pickle
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba
import platformdirs
from llvmlite import binding

from gsbm.locks import exclusive
from gsbm.provenance import source_hash

T = TypeVar("T")


def through_cache(name: str, build: Callable[[bool], T]) -> T:
    """Call `build(cache)`, which compiles or loads. Of many jobs that start cold, one compiles."""
    folder = cache_folder()
    if folder is None:
        return build(False)
    usual = numba.config.CACHE_DIR
    try:
        with exclusive(folder / f"{name}.lock", math.inf):
            numba.config.CACHE_DIR = str(folder)
            try:
                return build(True)
            except (pickle.UnpicklingError, EOFError):
                for damaged in folder.rglob("*.nb[ic]"):
                    damaged.unlink()
                return build(True)
    except OSError:  # a full disk
        return build(False)
    finally:
        numba.config.CACHE_DIR = usual


def is_cached(name: str) -> bool:
    folder = cache_folder()
    return folder is not None and any(folder.rglob(f"*{name}*.nbi"))


@cache
def cache_folder() -> Path | None:
    """The first writable place for machine code. Numba misses edits to callees, hence the hash."""
    source, processor = source_hash("compiled", "sampler"), binding.get_host_cpu_name()
    name = f"{source}-{_install()}-{numba.__version__}-{processor}"
    for root in (os.environ.get("GSBM_CACHE"), platformdirs.user_cache_path("gsbm")):
        if root and _is_writable(Path(root) / name):
            return Path(root) / name
    shared = Path(tempfile.gettempdir()) / f"gsbm-{_user()}"
    return shared / name if _is_private(shared) and _is_writable(shared / name) else None


def _install() -> str:
    """Numba compiles again if the entry point's file has another path or date."""
    engine = Path(__file__).parents[1] / "sampler" / "engine.py"
    return f"{zlib.crc32(os.fsencode(f'{engine} {engine.stat().st_mtime}')):08x}"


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
