"""Which code produced a result."""

from __future__ import annotations

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

VERSION = "0.1.0"


def source_hash(*parts: str) -> str:
    """A digest of the named files and folders of this package, or of all of it."""
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for root in [package / part for part in parts] or [package]:
        for path in sorted([root, *root.rglob("*")]):
            if path.suffix in (".py", ".jinja", ".css", ".js"):
                digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def versions() -> dict[str, str]:
    return dict(_versions())


@cache
def _versions() -> dict[str, str]:
    libraries = ("numba", "llvmlite", "numpy", "scipy", "xarray")
    return {
        "gsbm": VERSION,
        "gsbm source": source_hash(),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in libraries},
    }
