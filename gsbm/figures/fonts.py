"""Names in any script. Matplotlib's own font lacks many, so the machine's fonts fill the gaps."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from gsbm.atomic import atomic_path

USUAL = "DejaVu Sans"
_LATIN, _LATIN_FAMILY = [*range(0x20, 0x7F), *map(ord, "−×…")], "gsbm-Latin"


@cache
def usual_families() -> list[str]:
    """The usual font, after a copy of just its Latin letters.

    To cut the whole font down for each PDF would take a third of a report's time.
    """
    path = Path(mpl.get_cachedir(), f"gsbm-latin-{mpl.__version__}.ttf")
    try:
        if not path.exists():
            _write_latin(path)
        font_manager.fontManager.addfont(path)
    except (OSError, RuntimeError):
        return [USUAL]
    return [_LATIN_FAMILY, USUAL]


def _write_latin(path: Path) -> None:
    from fontTools import subset

    unwanted = ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    options = subset.Options(drop_tables=unwanted, legacy_kern=True, glyph_names=True, name_IDs="*")
    whole = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    with subset.load_font(whole, options) as font, atomic_path(path) as scratch:
        (subsetter := subset.Subsetter(options)).populate(unicodes=_LATIN)
        subsetter.subset(font)
        for record in font["name"].names:
            record.string = re.sub("DejaVu ?Sans", _LATIN_FAMILY, str(record))
        font.save(scratch)


def legible(names: Iterable[str], longest: int = 18) -> list[str]:
    """Shortened, with the code of each letter that no font can draw."""
    names = [" ".join(name.split()) for name in names]
    names = [name if len(name) <= longest else name[: longest - 1] + "…" for name in names]
    lacking = {x for x in set("".join(names)) if family_for(x) is None}
    if any(letter.isalpha() for letter in lacking):
        warnings.warn(
            "No font on this machine has some letters of the names, so figures show their codes. "
            "Install one that has them, such as Noto Sans.",
            stacklevel=1,
        )
    return [name.translate({ord(x): f"[{ord(x):X}]" for x in lacking}) for name in names]


def fill_gaps(figure: Figure) -> bool:
    """Give each text the fonts that it needs. Return whether any needed more than the usual."""
    found = False
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            needed = map(family_for, text.get_text().replace("\n", ""))
            others = {family for family in needed if family and family != USUAL}
            text.set_fontfamily([*usual_families(), *sorted(others)])
            found |= bool(others)
    return found


@cache
def family_for(letter: str) -> str | None:
    if font_manager.get_font(font_manager.findfont(USUAL)).get_char_index(ord(letter)):
        return USUAL
    for font in (x for x in _installed() if x.get_char_index(ord(letter))):
        with suppress(NotImplementedError, RuntimeError):
            font_manager.fontManager.addfont(str(font.fname))  # its list may be older
            return font.family_name
    return None


@cache
def _installed() -> list[FT2Font]:
    """Those of regular weight, the ones without serifs first."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts.append(FT2Font(path))
    plain = [x for x in fonts if x.scalable and x.style_name in ("Regular", "Book", "Medium")]
    return sorted(plain, key=lambda font: "Sans" not in font.family_name)
