"""Machine code is compiled once, wherever its source lies, and a bad cache costs only time."""

import os
import shutil
import sys

import pytest

from gsbm.compiled import cache, program
from gsbm.compiled.program import CompilerProgress, Program
from gsbm.joining import ladder
from tests.commands import ENVIRONMENT, ROOT, run

WHERE = "from gsbm.joining import ladder; print(ladder.__file__, ladder.program().shelf.folder)"


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Loads the search with an empty cache. It returns the files that the compiler was given."""
    (real := ladder.program()).load()
    objects, asked = real.shelf.read(real.used), []

    def compile_files(names, switched, cores):
        asked.extend(names)
        return ((name, objects[name]) for name in names)

    def load():
        asked.clear()
        Program(cache.Shelf("joining", "joining"), real.used).load(1, CompilerProgress("it"))
        return sorted(asked)

    monkeypatch.setattr(program, "compile_files", compile_files)
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path)
    return load


def test_the_first_load_shows_progress_and_the_second_compiles_nothing(compiled, capsys):
    assert compiled() == [f"gsbm.joining.{name}" for name in ("consensus", "moves", "score")]
    printed = capsys.readouterr().err
    assert printed.startswith("Compiling it, which happens once:")
    assert printed.endswith(" 100%\n")
    assert (compiled(), capsys.readouterr().err) == ([], "")


@pytest.mark.parametrize("damage", [lambda x: x[:-9], lambda x: b"", lambda x: b"\0" + x[1:]])
def test_only_a_damaged_file_is_compiled_again(damage, compiled, tmp_path):
    compiled()
    (path,) = tmp_path.rglob("*.score.o")
    path.write_bytes(damage(path.read_bytes()))
    assert compiled() == ["gsbm.joining.score"]


def test_with_no_cache_it_compiles_each_time(compiled, monkeypatch):
    monkeypatch.setattr(cache, "_folder", lambda: None)
    assert compiled() == compiled() != []


@pytest.mark.slow
def test_a_copy_of_the_code_shares_the_cache_until_it_is_edited(tmp_path):
    shutil.copytree(ROOT / "gsbm", tmp_path / "gsbm", copy_function=shutil.copy)

    def folder():
        file, found = run([sys.executable, "-c", WHERE], tmp_path, env=ENVIRONMENT).split()
        assert os.path.samefile(file, tmp_path / "gsbm" / "joining" / "ladder.py")
        return found

    assert folder() == str(ladder.program().shelf.folder)
    with (tmp_path / "gsbm" / "joining" / "score.py").open("a") as file:
        file.write("# edited\n")
    assert folder() != str(ladder.program().shelf.folder)
