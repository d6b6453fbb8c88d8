"""Calls into other libraries' parsers."""

from __future__ import annotations

import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from gsbm.errors import GsbmError
from gsbm.files.options import ReadError

_survived: set[int] = set()  # a file is read again for each reading that is tried


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """A parser that meets a damaged file may raise anything at all."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, labels and classes
            yield
    except GsbmError:
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[0][:200] or type(error).__name__
        raise ReadError(f"It cannot be read as {kind} ({cause}). Save it again.") from None


def require_survivable(parser: str, raw: bytes) -> None:
    """Try a parser in a process of its own, if a damaged file can crash its compiled code."""
    if (digest := hash(raw)) in _survived:
        return
    module = parser.rpartition(".")[0]
    trial = f"import io, sys, {module}; {parser}(io.BytesIO(sys.stdin.buffer.read()))"
    done = subprocess.run([sys.executable, "-P", "-c", trial], input=raw, capture_output=True)
    if done.returncode < 0:
        raise ValueError("it is damaged")
    _survived.add(digest)
