"""Which source each stage is rerun for."""

import re

import pytest

from gsbm.studies.code import sources_of
from tests.commands import ROOT

RULES = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").glob("*.smk"))
SCRIPTS = {x.stem for x in (ROOT / "workflow" / "scripts").glob("*.py")}


@pytest.mark.parametrize(
    ("stage", "needed", "spared"),
    [
        ("ingest", ["subjects/question.py", "files/formats/gml.py"], "sampler"),
        ("sampling", ["fitting/find.py", "subjects/pooling.py", "chains/collect.py"], "figures"),
        (
            "sampling",
            ["sampler/hidden_ties/moves/ties.py", "compiled/compiler/worker.py"],
            "report",
        ),
        ("sampling", ["fitting/length.py", "posterior/point.py"], "words"),
        ("presentation", ["report/templates", "figures/matrices.py", "words/chains.py"], "cli"),
    ],
)
def test_a_stage_depends_on_what_it_uses_and_no_more(stage, needed, spared):
    sources = sources_of(stage)
    assert set(needed) <= set(sources)
    assert not [source for source in sources if source.startswith(spared)]


@pytest.mark.parametrize("script", sorted(SCRIPTS - {"download", "try_download"}))
def test_each_rule_is_rerun_for_the_code_that_its_script_imports(script):
    rule = next(x for x in RULES.split("\nrule ") if f'/{script}.py"' in x)
    sources = sources_of(re.search(r'code=code_of\("(\w+)"\)', rule)[1])
    text = (ROOT / "workflow" / "scripts" / f"{script}.py").read_text()
    for module, name in re.findall(r"    from gsbm\.(\S+) import (\w+)", text):
        stem = module.replace(".", "/")
        assert {f"{stem}.py", f"{stem}/{name}.py"} & set(sources)


def test_the_package_imports_itself_in_the_one_form_that_is_followed():
    for path in (ROOT / "gsbm").rglob("*.py"):
        assert not re.search(r"(?m)^ *(import gsbm|from \.)", path.read_text("utf-8")), path
