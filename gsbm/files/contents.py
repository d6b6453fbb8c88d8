"""A file's bytes, unpacked."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pyarrow as pa

from gsbm.files.limits import MOST_BYTES, require_room, room_to_unpack
from gsbm.files.options import ReadError

_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_EXTRAS = r"/$|(^|/)(\.|__MACOSX|readme|licen[cs]e|meta\.|ent\.)"
_NO_LAYERS = r"~\$|(source|nodes|subjects|participants|metadata|thumbs|desktop)\."
_MOST_LAYERS = 3  # as in a zip of a .tar.gz; an archive can be made to hold itself


def load(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise ReadError(f"Give a file of at most {MOST_BYTES / 1e9:.0f} GB.")
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(room_to_unpack(0) + 1)
    except OSError as error:
        raise ReadError(f"It cannot be opened ({error.strerror}). Check the path.") from None
    packed = len(data) if path.is_file() else 0
    try:
        for _ in range(_MOST_LAYERS + 1):
            require_room(len(data), packed)
            if (stream := _open_layer(data, packed)) is None:
                return data
            pieces, size = [], 0
            while piece := stream.read(2**24):
                pieces.append(piece)
                require_room(size := size + len(piece), packed)
            data = b"".join(pieces)
    except (*_DAMAGE, RuntimeError) as error:
        raise ReadError(f"It cannot be unpacked ({error}). Fetch or save it again.") from None
    raise ReadError(f"It is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def files_in(folder: Path, beside: list[str], notes: list[str]) -> list[Path]:
    """Without its documents, its tables of nodes and of subjects, and the files in `beside`."""
    taken = {Path(name).expanduser().resolve() for name in beside}
    paths = sorted(x for x in folder.glob("[!.]*") if x.resolve() not in taken)
    others = [x for x in paths if x.is_dir() or re.match(f"{_EXTRAS}|{_NO_LAYERS}", x.name, re.I)]
    if len(others) == len(paths):
        raise ReadError("The folder holds no file of a network. Check the path.")
    if others:
        notes.append(f"Not read as layers: {', '.join(x.name for x in others)}.")
    return [x for x in paths if x not in others]


def zip_members(data: bytes) -> list[str]:
    return zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(b"PK\x03\x04") else []


def _open_layer(data: bytes, packed: int) -> Any:
    for magic, opener in _OPENERS.items():
        if re.match(magic, data):
            return opener(io.BytesIO(data))
    if names := zip_members(data):
        archive = zipfile.ZipFile(io.BytesIO(data))
        require_room(sum(member.file_size for member in archive.infolist()), packed)
        is_format = "[Content_Types].xml" in names or all(x.endswith(".npy") for x in names)
        if "content.xml" in names:
            raise ReadError("It is an OpenDocument file. Save it as .xlsx or .csv.")
        return None if is_format else archive.open(_only_file(names))
    if data[257:262] == b"ustar":
        tar = tarfile.TarFile(fileobj=io.BytesIO(data))
        return tar.extractfile(_only_file([member.name for member in tar if member.isfile()]))
    return None


def _only_file(names: list[str]) -> str:
    files = [name for name in names if not re.search(_EXTRAS, name.removeprefix("./"), re.I)]
    if len(files) != 1:
        listed = ", ".join(files[:5])
        raise ReadError(f"The archive holds {len(files)} files ({listed}). Unpack the one to read.")
    return files[0]
