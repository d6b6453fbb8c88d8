"""Which of gsbm's source each stage depends on, so that an edit reruns what it affects."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from gsbm.provenance import source_hash

_PACKAGE = Path(__file__).parents[1]
# Every job works this out as it starts, and patterns are far quicker than parsing the files.
_IMPORT = re.compile(r"^ *from gsbm((?:\.\w+)*) import (\([^)]*\)|.*)", re.M)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)*", re.M)
_LOADED_BY_NAME = {
    "compiled/program.py": "compiled",
    "sampler/programs.py": "sampler",
    "report/pages.py": "report/templates",
}
# Sampling imports sentences for its messages. They decide no draw, and draws are dear.
_SPARED = {"sampling": ("words/",)}


@cache
def code_of(stage: str) -> str:
    """A stage is a module of `gsbm.studies`."""
    return source_hash(*sources_of(stage))


def sources_of(stage: str) -> list[str]:
    """Its file, and all the files and folders that it imports, directly or not."""
    found, waiting = set(), [f"studies/{stage}.py"]
    while waiting:
        source = waiting.pop()
        if source not in found and not source.startswith(_SPARED.get(stage, ())):
            found.add(source)
            waiting += _needs(source)
    return sorted(found)


@cache
def _needs(source: str) -> list[str]:
    path = _PACKAGE / source
    if path.is_dir():
        return [file.relative_to(_PACKAGE).as_posix() for file in path.rglob("*.py")]
    imported = list(_imports(path.read_text("utf-8")))
    return [*imported, _LOADED_BY_NAME[source]] if source in _LOADED_BY_NAME else imported


def _imports(text: str) -> Iterator[str]:
    for module, names in _IMPORT.findall(_FOR_TYPES_ONLY.sub("", text)):
        stem = module.replace(".", "/")
        files = [f"{stem}.py"]
        if not _exists(files[0]):
            files = [f"{stem}/{name}.py" for name in ["__init__", *re.findall(r"\w+", names)]]
        yield from (file.lstrip("/") for file in files if _exists(file))


@cache
def _exists(file: str) -> bool:
    return (_PACKAGE / file.lstrip("/")).is_file()
