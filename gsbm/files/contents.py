"""A file's bytes, unpacked, and its text as UTF-8."""

from __future__ import annotations

import bz2
import codecs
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
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_OPENERS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 9)}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_MOST_LAYERS = 3
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def load(path: Path) -> bytes:
    try:
        if path.is_dir() or path.stat().st_size > MOST_BYTES:
            raise ReadError(f"Give one file, of at most {MOST_BYTES / 1e9:.0f} GB.")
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


def zip_members(data: bytes) -> list[str]:
    return zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(b"PK\x03\x04") else []


def _open_layer(data: bytes, packed: int) -> Any:
    for magic, opener in _OPENERS.items():
        if data.startswith(magic):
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
    extras = r"/$|(^|/)(\.|__MACOSX|readme|licen[cs]e|meta\.|ent\.)"
    files = [name for name in names if not re.search(extras, name.removeprefix("./"), re.I)]
    if len(files) != 1:
        listed = ", ".join(files[:5])
        raise ReadError(f"The archive holds {len(files)} files ({listed}). Unpack the one to read.")
    return files[0]


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """With every kind of line end made a line feed."""
    encoding = encoding or _marked_encoding(data)
    if encoding or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise ReadError(
                f"There is no encoding {encoding!r}. Set encoding to another."
            ) from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            if encoding:
                raise ReadError(f"The text is not {encoding}. Set encoding.", line) from None
            text = _decode_legacy(data, line, notes)
        data = text.removeprefix("\ufeff").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in data:
        line = data.count(b"\n", 0, data.index(b"\x00")) + 1
        raise ReadError("It holds a NUL byte, so it is not plain text. Save it as CSV.", line)
    return data.rstrip(b"\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > 4 * head[1 - offset :: 2].count(0):
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    return declared[1].decode() if declared and b"16" not in declared[1] else None


def _decode_legacy(data: bytes, line: int, notes: list[str]) -> str:
    """A code page leaves no mark, so accept only a reading that looks like language."""
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data)[:2000]
    western = [word.decode("cp1252", "replace") for word in words]
    latin = r"(?:[A-Za-z]|[À-ÖØ-öø-ÿŠšŽžŒœ’‘“”–—°€µºª«»\xa0](?![^A-Za-z]{2}))+"
    encoding = None
    if all(re.fullmatch(latin, word) and not re.search("[ÃÂ][^A-Za-z]", word) for word in western):
        encoding = "cp1252" if any(re.search("[A-Za-z]|^.$", word) for word in western) else None
    elif len(b"".join(set(words))) >= 60:
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(dict.fromkeys(words))).best()
        encoding = best.encoding if best and best.coherence >= 0.2 else None
    try:
        text = data.decode(encoding or "ascii")
    except UnicodeError:
        raise ReadError(
            "The text is not UTF-8, and its code page is unclear. Save it as UTF-8, or set "
            "encoding (cp1252 Western, cp1250 Central European, cp1251 Cyrillic, gbk, cp932).",
            line,
        ) from None
    example = words[0].decode(str(encoding), "replace")
    notes.append(f"The text is not UTF-8. Read it as {encoding}, giving {example!r} (encoding).")
    return text
