import csv
import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import gsbm
from gsbm.report.tables import as_markdown, write_latex

NAMES = ("<script>document.title=1</script>", "=1+1", r"$\frac{$ & 50%", "001", "-5", "李", "@a")
MEASURE = """<iframe src="report.html" style="width: %dpx" onload="
  const page = this.contentDocument, images = [...page.images];
  document.body.textContent = JSON.stringify({
    title: page.title, text: page.body.innerText, scripts: page.scripts.length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: images.length, drawn: images.filter(x => x.naturalWidth && x.width > 250).length,
    outside: page.querySelectorAll('link, [src]:not([src^=data])').length,
    height: page.documentElement.scrollHeight});"></iframe>"""


@pytest.fixture(scope="module")
def folder(network, tmp_path_factory):
    named = replace(network, nodes=(*NAMES, *network.nodes[len(NAMES) :]))
    fit = gsbm.sample(named, gsbm.Model("poisson"), 1000, 200, seed=1)
    gsbm.write_report(fit, named, folder := tmp_path_factory.mktemp("report"), title="<b>A & B</b>")
    return folder


def in_browser(folder, width):
    browser = shutil.which("chromium") or pytest.skip("chromium is not installed")
    (folder / "measure.html").write_text(MEASURE % width)
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
    --disable-background-networking --disable-component-update --allow-file-access-from-files"""
    flags = flags.split() + ["--no-sandbox"] * (os.geteuid() == 0)
    command = [browser, *flags, f"--user-data-dir={folder / 'profile'}"]
    dom = subprocess.check_output([*command, (folder / "measure.html").as_uri()], timeout=120)
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom.decode(), re.S)[1]))


@pytest.mark.parametrize("width", [400, 1200])
def test_the_page_stands_alone_and_shows_names_as_text(width, folder):
    page = in_browser(folder, width)
    assert page["title"] == "<b>A & B</b>"
    assert all(name in page["text"] for name in NAMES)
    assert page["text"].index("3 blocks") < page["text"].index("chains agree") < 600
    assert page["images"] == page["drawn"] == 8
    assert page["scripts"] == page["outside"] == page["overflow"] == 0


def test_the_page_of_a_large_network_stays_short(tmp_path):
    model = gsbm.Model("bernoulli")
    network = gsbm.simulate(model, [5000] * 20, {"p": [2e-5, *[0.003] * 20]}, seed=1)
    fit = gsbm.sample(network, model, 20, 20, 1, 1, init=network.groups)
    gsbm.write_report(fit, network, tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 4e6
    page = in_browser(tmp_path, 1200)
    assert page["height"] < 12_000
    assert "100,000 nodes" in page["text"]


def test_a_spreadsheet_gets_no_formula_and_parquet_the_exact_names(folder):
    with (folder / "blocks.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["node", "block", "probability"]
    assert [row[0] for row in rows[1:7]] == ["'=1+1", NAMES[2], "001", "-5", "李", "'@a"]
    assert tuple(pd.read_parquet(folder / "tables" / "nodes.parquet")["node"][:7]) == NAMES


def test_latex_and_markdown_are_escaped(tmp_path):
    table = pd.DataFrame({"node": [r"\input{x} & 5%_", "[a]|*b*"], "q05": [-1.0, 0.25]})
    write_latex(table, tmp_path / "table.tex")
    text = (tmp_path / "table.tex").read_text()
    assert r"\textbackslash{}input\{x\} \& 5\%\_ & $-$1.00 \\" in text
    assert r"Node & 5\% \\" in text
    assert r"| \[a\]\|\*b\* | 0.250 |" in as_markdown(table)
