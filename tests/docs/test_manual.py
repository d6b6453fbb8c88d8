"""The manual's examples run as printed, and what it says of them is true."""

import re
import runpy

import pandas as pd
import pytest

from tests.commands import ENVIRONMENT, ROOT, run
from tests.sketches import IN_FULL

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


@pytest.mark.slow
def test_the_readme_and_the_tutorial(tmp_path, monkeypatch):
    install, *example = blocks("README.md", "sh")[0].splitlines()
    assert install == "pip install . networkx"  # tests/cli/test_installed.py tries an install
    lines = dict.fromkeys([*example, *"".join(blocks("docs/tutorial.md", "sh")).splitlines()])
    printed = "".join(
        run(["sh", "-c", line], tmp_path, env=ENVIRONMENT | IN_FULL) for line in lines
    )
    assert "77 nodes, 254 non-zero pairs, undirected" in printed
    assert len(re.findall("Groups: (repeats|converged|varies)", printed)) == 2
    groups, roles = (
        pd.read_csv(tmp_path / f"miserables-{x}/blocks.csv") for x in ("groups", "roles")
    )
    assert groups["node"].nunique() == 77
    assert 8 <= groups["block"].max() <= 13
    assert 8 <= roles["block"].max() <= 20

    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("docs/tutorial.md", "python")), scope := {})
    assert scope["together"][0, 1] > 0.95 > 0.05 > scope["together"][0, 2]
    assert "Perpetue" in set(scope["unsure"]["node"])


def test_the_page_on_change():
    exec("".join(blocks("docs/changing.md", "python")), scope := {})
    found = scope["found"]
    assert found.change.startswith("There is evidence of change")
    assert found.agreement["adjusted_rand_index"] > 0.95


def test_the_page_on_levels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("docs/levels.md", "python")), scope := {})
    assert scope["result"].levels.nunique().tolist() == [8, 4, 2]
    assert scope["coarse"].nodes["block"].max() == 4
    assert (tmp_path / "groups.png").exists()


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [x.name for x in ROOT.glob("docs/*.md") if f"(docs/{x.name})" not in readme]


def test_the_reference_follows_the_docstrings():
    made = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["page"]()
    assert (ROOT / "docs" / "reference.md").read_text("utf-8") == made + "\n", "make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]
