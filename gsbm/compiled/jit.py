"""How kernels are compiled, and where the machine code is kept between processes."""

from __future__ import annotations

import getpass
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import platformdirs
from filelock import FileLock
from llvmlite import binding
from numba.core.registry import CPUDispatcher

from gsbm.compiled.linking import LinkOnlyCompiler
from gsbm.compiled.struct import numba_type
from gsbm.provenance import source_hash

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without Numba's reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Kernel(CPUDispatcher):
    """Compiled for its annotated types alone. Numba would compile it anew for each literal."""

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} has no machine code; only kernels can call it.")

    def get_call_template(self, args: Any, kws: Any) -> Any:
        hints = get_type_hints(self.py_func, include_extras=True)
        declared = [numba_type(hint) for name, hint in hints.items() if name != "return"]
        return super().get_call_template(tuple(declared), kws)


def _inner(function: F, *fastmath: str, **options: Any) -> F:
    options |= {"no_cpython_wrapper": True, "nopython": True, "fastmath": {"contract", *fastmath}}
    return cast(F, _Kernel(function, {}, _OPTIONS | options, pipeline_class=LinkOnlyCompiler))


def kernel(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return _inner(function)


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers, so that their loops can be vectorised."""
    return _inner(function, forceinline=True)


def view(function: F) -> F:
    """A kernel that returns part of an array, which without reference counts it can only inline."""
    return _inner(function, inline="always")


def reduction(function: F) -> F:
    """A kernel whose sums and maxima may be reordered. It must never see a NaN."""
    return _inner(function, "reassoc", "nnan", "nsz", forceinline=True)


def entry_point(function: F) -> F:
    """A kernel that Python calls. It releases the GIL, and is compiled once for all processes."""

    @cache
    def load(signature: tuple[Any, ...]) -> Any:
        folder = cache_folder()
        dispatcher = numba.njit(function, nogil=True, fastmath={"contract"}, **_OPTIONS)
        if folder is None:
            return dispatcher
        # Of many jobs that start on a cold cache, one compiles and the others wait for it.
        with FileLock(folder / "lock"):
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher.enable_caching()
                dispatcher.compile(signature)
            except OSError:
                return numba.njit(function, nogil=True, fastmath={"contract"}, **_OPTIONS)
            finally:
                numba.config.CACHE_DIR = usual
        return dispatcher

    def call(*arguments: Any) -> Any:
        return load(tuple(map(numba.typeof, arguments)))(*arguments)

    return cast(F, call)


@cache
def cache_folder() -> Path | None:
    """The first writable place for machine code. Numba misses edits to callees, hence the hash."""
    name = f"{source_hash('compiled', 'sampler')}-{numba.__version__}-{binding.get_host_cpu_name()}"
    for root in (os.environ.get("GSBM_CACHE"), platformdirs.user_cache_path("gsbm")):
        if root and _is_writable(Path(root) / name):
            return Path(root) / name
    shared = Path(tempfile.gettempdir()) / f"gsbm-{_user()}"
    return shared / name if _is_private(shared) and _is_writable(shared / name) else None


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
