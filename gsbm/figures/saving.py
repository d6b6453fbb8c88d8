"""Figures as PNG and PDF, without the date, so that one fit always gives one file."""

from __future__ import annotations

import io
import multiprocessing
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from gsbm.atomic import write_bytes
from gsbm.figures.fonts import fill_gaps
from gsbm.figures.style import styled

Files = dict[str, bytes]  # by suffix
_OWN = 4  # figures, of about ten, that this process draws while a copy of it draws the rest


def save(figure: Figure, stem: Path) -> bytes:
    """Return the PNG."""
    return _write(_render(figure), stem)


def save_all(figures: Mapping[str, Figure], folder: Path, fork: bool) -> dict[str, bytes]:
    """Return the PNGs. The first four figures are left laid out as they were saved.

    Args:
        fork: use a second core. That is safe in our own commands, but not in a user's process.
    """
    names = list(figures)
    others = {name: figures[name] for name in names[_OWN:]}
    with _in_a_copy(others if fork and sys.platform == "linux" else {}) as rendered:
        images = {name: save(figures[name], folder / name) for name in names[:_OWN]}
    for name, figure in others.items():
        images[name] = _write(rendered.get(name) or _render(figure), folder / name)
    return images


@contextmanager
def _in_a_copy(figures: Mapping[str, Figure]) -> Iterator[dict[str, Files]]:
    """What it yields is filled on the way out. If the copy fails in any way, it stays empty."""
    rendered: dict[str, Files] = {}
    if not figures:
        yield rendered
        return
    ours, theirs = multiprocessing.Pipe(duplex=False)
    copy = multiprocessing.get_context("fork").Process(target=_send, args=(figures, ours, theirs))
    with ours:
        with theirs, suppress(OSError):
            copy.start()
        yield rendered
        with suppress(EOFError, OSError):
            rendered |= ours.recv()


def _send(figures: Mapping[str, Figure], unused: Any, pipe: Any) -> None:
    """It writes no file, so nothing changes in the folder once its parent has been stopped."""
    unused.close()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    with suppress(Exception):  # the parent then meets the same error, and reports it
        pipe.send({name: _render(figure) for name, figure in figures.items()})


@styled
def _render(figure: Figure) -> Files:
    # Other fonts may have outlines that cannot be embedded as TrueType.
    settings: Any = {"pdf.fonttype": 3} if fill_gaps(figure) else {}
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.set_dpi(200)
    (canvas := FigureCanvasAgg(figure)).draw()  # savefig would draw it twice
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(png, "png", dpi=(200, 200), compress_level=4)
    with mpl.rc_context(settings | {"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # it has been laid out, and that takes longer than drawing
        figure.savefig(pdf, format="pdf", dpi=300, metadata={"CreationDate": None})
    return {".png": png.getvalue(), ".pdf": pdf.getvalue()}


def _write(files: Files, stem: Path) -> bytes:
    for suffix, data in files.items():
        write_bytes(stem.with_suffix(suffix), data)
    return files[".png"]
