"""Text in any encoding, as UTF-8."""

from __future__ import annotations

import codecs
import re

from gsbm.files.options import ReadError

_HEAD_BYTES = 2000  # show the zeros of UTF-16, or an XML declaration
_WORDS_JUDGED = 2000  # with a letter outside ASCII; more do not change the verdict
_FEWEST_BYTES = 60  # of such words; in fewer, any code page can look like a language
_LEAST_COHERENCE = 0.2  # charset-normalizer's measure of how much the text is like a language
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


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
    head = data[:_HEAD_BYTES]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > 4 * head[1 - offset :: 2].count(0):
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    return declared[1].decode() if declared and b"16" not in declared[1] else None


def _decode_legacy(data: bytes, line: int, notes: list[str]) -> str:
    """A code page leaves no mark, so accept only a reading that looks like language."""
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data)[:_WORDS_JUDGED]
    western = [word.decode("cp1252", "replace") for word in words]
    latin = r"(?:[A-Za-z]|[À-ÖØ-öø-ÿŠšŽžŒœ’‘“”–—°€µºª«»\xa0](?![^A-Za-z]{2}))+"
    encoding = None
    if all(re.fullmatch(latin, word) and not re.search("[ÃÂ][^A-Za-z]", word) for word in western):
        encoding = "cp1252" if any(re.search("[A-Za-z]|^.$", word) for word in western) else None
    elif len(b"".join(set(words))) >= _FEWEST_BYTES:
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(dict.fromkeys(words))).best()
        encoding = best.encoding if best and best.coherence >= _LEAST_COHERENCE else None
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
