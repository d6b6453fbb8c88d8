"""A chain's draws and state on disk, as a file that only ever grows.

The file is a line that names the format, then records. Each is a length, a CRC-32 and a NumPy
archive. The first says what is being run, and the others hold draws or a state. A reader keeps
what comes before the last sound state, so a write that was cut short costs nothing else.
"""

from __future__ import annotations

import io
import json
import os
import struct
import time
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gsbm.atomic import atomic_path
from gsbm.chains.chain import Arrays, ChainRun, Draws
from gsbm.errors import GsbmError
from gsbm.locks import exclusive
from gsbm.model.record import comparable, format_for
from gsbm.provenance import versions

FORMAT_VERSION = 4  # 2 added the wider models, 3 heights and weight activity, and 4 attributes
SECONDS_BETWEEN_STATES = 1.0
_MAGIC = b"gsbm checkpoint "
_FRAME = struct.Struct("<QI")
_LOCK_WAIT = 30  # seconds that a cancelled job may take to let go


class OtherRunError(GsbmError):
    """The checkpoint is sound, but not of this run."""

    def __init__(self, path: Path, difference: str) -> None:
        fix = "Use another folder, or delete that run's checkpoints to start afresh."
        super().__init__(f"{path} is from a run with {difference}. {fix}")
        self.difference = difference


def to_compare(identity: dict[str, Any]) -> dict[str, Any]:
    """A run's identity, in a form that is the same on every machine and once it is stored."""
    return json.loads(json.dumps(identity)) | {"model": comparable(identity["model"])}


class Checkpoint:
    def __init__(self, folder: Path, index: int, identity: dict[str, Any]) -> None:
        self.path = folder / f"chain-{index}.ckpt"
        self._to_store = identity | {"chain": index}
        self.identity = to_compare(self._to_store)
        self.versions = versions()

    def verify(self) -> None:
        """Refuse a file that belongs to another run, before anything is written."""
        header = self._header()
        if header is None:
            return
        theirs = to_compare(header["identity"])
        differences = [name for name in self.identity if theirs.get(name) != self.identity[name]]
        if differences:
            raise OtherRunError(self.path, f"a different {' and '.join(differences)}")
        self.versions = header["versions"]

    def stored_identity(self) -> dict[str, Any]:
        """Of the run that wrote the file. It is empty if there is none that can be read."""
        try:
            header = self._header()
        except OtherRunError:
            return {}
        return {} if header is None else to_compare(header["identity"])

    def run(self, chain: ChainRun) -> Iterator[None]:
        """Carry the chain on from its last state, and yield after each piece."""
        with exclusive(self.path.with_suffix(".lock"), _LOCK_WAIT):
            self.verify()
            end = self._resume(chain)
            with self.path.open("r+b") as file:
                file.truncate(end)
                file.seek(end)
                saved_at, saved = -np.inf, chain.iteration
                waiting: list[Draws] = []  # they are of no use without the state that follows
                yield
                for piece in chain.pieces():
                    waiting.append(piece)
                    if time.monotonic() > saved_at + SECONDS_BETWEEN_STATES:
                        _save(file, waiting, chain)
                        saved_at, saved, waiting = time.monotonic(), chain.iteration, []
                    yield
                if saved != chain.iteration:
                    _save(file, waiting, chain)

    def __iter__(self) -> Iterator[Draws]:
        return (Draws(**record) for record, _ in self._records() if "statistics" in record)

    def _resume(self, chain: ChainRun) -> int:
        """Restore the last state, and return where it ends in the file."""
        if self._header() is None:
            if self.path.exists():
                warnings.warn(f"{self.path} is damaged, so its chain starts again.", stacklevel=1)
            header = {"identity": self._to_store, "versions": self.versions}
            with atomic_path(self.path) as scratch, scratch.open("wb") as file:
                file.write(_MAGIC + b"%d\n" % format_for(self.identity["model"]))
                _append(file, {"header": np.array(json.dumps(header))})
        state, end = None, 0
        for record, position in self._records():
            if "statistics" not in record:
                state, end = record, position
        if state is not None and "counters" in state:
            chain.restore(state)
        return end

    def _header(self) -> Any:
        record: Arrays = next(self._records(), ({}, 0))[0] if self.path.exists() else {}
        return json.loads(str(record["header"])) if "header" in record else None

    def _records(self) -> Iterator[tuple[Arrays, int]]:
        with self.path.open("rb") as file:
            first_line, size = file.readline(40), os.fstat(file.fileno()).st_size
            version = first_line.removeprefix(_MAGIC).strip()
            if not first_line.startswith(_MAGIC) or not version.isdigit():
                return
            if int(version) > FORMAT_VERSION:
                raise OtherRunError(self.path, f"format {int(version)}, which needs a newer gsbm")
            while len(frame := file.read(_FRAME.size)) == _FRAME.size:
                length, crc = _FRAME.unpack(frame)
                if not 0 < length <= size - file.tell():
                    return
                if zlib.crc32(payload := file.read(length)) != crc:
                    message = f"{self.path} is damaged in part. That part is drawn again."
                    warnings.warn(message, stacklevel=1)
                    return
                yield dict(np.load(io.BytesIO(payload), allow_pickle=False)), file.tell()


def _save(file: BinaryIO, pieces: list[Draws], chain: ChainRun) -> None:
    """The draws go in one record, since many small ones are slow to read."""
    if filled := [piece for piece in pieces if len(piece.z)]:
        joined = map(np.concatenate, zip(*filled, strict=True))
        _append(file, dict(zip(Draws._fields, joined, strict=True)))
    _append(file, chain.snapshot())


def _append(file: BinaryIO, arrays: dict[str, Any]) -> None:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    payload = buffer.getbuffer()
    file.write(_FRAME.pack(len(payload), zlib.crc32(payload)))
    file.write(payload)
    file.flush()
