"""Calls into other libraries' parsers."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from gsbm.errors import GsbmError
from gsbm.files.options import ReadError


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """A parser that meets a damaged file may raise anything at all."""
    try:
        yield
    except GsbmError:
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[0][:200] or type(error).__name__
        raise ReadError(f"It cannot be read as {kind} ({cause}). Save it again.") from None


def require_survivable(parser: str, raw: bytes) -> None:
    """Try a parser in a process of its own, if a damaged file can crash its compiled code."""
    module, _, name = parser.rpartition(".")
    trial = (
        f"import io, sys; from {module} import {name}; {name}(io.BytesIO(sys.stdin.buffer.read()))"
    )
    if (
        subprocess.run(
            [sys.executable, "-P", "-c", trial], input=raw, capture_output=True
        ).returncode
        < 0
    ):
        raise ValueError("it is damaged")
