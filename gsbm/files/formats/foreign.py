"""Calls into other libraries' parsers."""

from __future__ import annotations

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
