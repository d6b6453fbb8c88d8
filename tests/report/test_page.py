"""The page and its controls, in Chromium."""

import json
import shutil

import pytest
from playwright.sync_api import sync_playwright

import gsbm
from tests.fitting.test_changing import MOVED, START, brief, planted
from tests.report.conftest import NAMES

OFFLINE = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE.split())


@pytest.fixture
def visit(browser):
    """Opens a folder's report. It must raise no error, and ask for no other file."""
    trouble = []

    def open_page(folder, width=1200, **settings):
        page = browser.new_page(viewport={"width": width, "height": 900}, **settings)
        address = (folder / "report.html").as_uri()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.goto(address)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert trouble == []


def point_at(page, figure, row, column):
    panel = json.loads(page.text_content("#data"))["panels"][figure][0]
    (image := page.locator(f"#{figure} img")).scroll_into_view_if_needed()
    frame, (left, top, width, height) = image.bounding_box(), panel["box"]
    x = left + width * (column + 0.5) / len(panel["columns"])
    y = top + height * (row + 0.5) / len(panel["rows"])
    page.mouse.move(frame["x"] + x * frame["width"], frame["y"] + y * frame["height"])
    return page.locator(f"#{figure} .readout")


@pytest.mark.parametrize(("width", "scripts"), [(380, True), (1200, True), (1200, False)])
def test_the_page_stands_alone_and_shows_names_as_text(width, scripts, folder, visit):
    page = visit(folder, width, java_script_enabled=scripts)
    text, images = page.inner_text("body"), page.locator("img").all()
    assert page.title() == "<b>A & B</b>"
    assert all(name in text for name in NAMES)
    opening = "3 blocks", "Typical members", "Groups: converged", "chains agree", "The model fits"
    places = list(map(text.index, [*opening, "The blocks"]))
    assert places == sorted(places)
    assert "4 chains of 1,000 draws" in text[text.index("For a methods section") :]
    assert [image.bounding_box()["width"] > 250 for image in images] == [True] * 8
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.is_visible("#node") == scripts
    page.emulate_media(media="print")
    assert not page.is_visible("#node")


def test_finding_a_node(folder, visit):
    (page := visit(folder)).fill("#node", "ONERROR")
    answer = page.inner_text("#answer")
    assert answer.startswith(f"{NAMES[0]} is in block 1, with probability 1.00")
    assert set(page.locator("#answer button").all_inner_texts()) > set(NAMES[1:])
    assert page.locator("#answer button").count() == 11
    page.click("#answer button:has-text('李')")
    assert page.inner_text("#answer").startswith("李 is in block 1")
    page.fill("#node", "nobody")
    assert "No node" in page.inner_text("#answer")
    assert page.locator("img").count() == 8


def test_pointing_at_a_cell(folder, named, visit):
    page, weights = visit(folder), named.to_sparse().toarray()
    for row, column in (0, 1), (5, 0), (29, 25), (3, 28):
        readout = point_at(page, "weights", row, column)
        ends = [named.nodes.index(x) for x in readout.locator("bdi").all_text_contents()]
        assert ends == [row, column]
        assert float(readout.locator("strong").inner_text()) == weights[row, column]
    assert point_at(page, "coclustering", 0, 1).inner_text().endswith("sharing a block: 1")


def test_sorting_filtering_and_cutting(folder, named, visit):
    page = visit(folder)
    for expected in ["8", "10", "12", ""], ["12", "10", "8", ""]:
        page.click("#profiles th:has-text('Nodes') button")
        assert page.locator("#profiles td:nth-child(2)").all_inner_texts() == expected
    page.fill("#cut", "2")
    assert page.inner_text("#level") == "2 groups"
    sizes = sorted(map(int, page.locator("#groups td:first-child").all_inner_texts()))
    assert (len(sizes), sum(sizes)) == (2, 30)
    listed = ", ".join(page.locator("#groups td:last-child").all_inner_texts()).split(", ")
    assert len(listed) == 12
    assert set(listed) <= set(named.nodes)


def test_the_page_of_a_large_network_stays_small_and_works(tmp_path, visit):
    model = gsbm.Model("bernoulli")
    network = gsbm.simulate(model, [5000] * 20, {"p": [2e-5, *[0.003] * 20]}, seed=1)
    fit = gsbm.sample(network, model, 20, 20, 1, 1, init=network.groups)
    gsbm.write_report(fit, network, tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 10e6
    assert not (tmp_path / "blocks.graphml").exists()
    page = visit(tmp_path)
    assert "100,000 nodes" in page.inner_text("main > p")
    page.fill("#node", "99999")
    companions = page.locator("#answer button").all_inner_texts()
    assert [int(name) // 5000 for name in companions] == [19] * 12
    assert "nodes from" in point_at(page, "weights", 3, 3).inner_text()
    page.fill("#profiles .filter", "BACKGROUND")
    assert page.locator("#profiles tbody tr:visible").count() == 1


def test_a_nodes_path_is_shown_and_fits_a_phone(visit, tmp_path):
    network = planted([START, START, MOVED, MOVED], ["1 <i>", "2 b", "3 c", "4 d"], {3: [0]})
    gsbm.write_report(brief(network), network, tmp_path)
    page = visit(tmp_path, 390)
    page.fill("#node", "n0")
    spells = [x.partition(", with")[0] for x in page.locator(".path li").all_inner_texts()]
    assert spells == ["1 <i> to 2 b: block 1", "3 c: block 3", "4 d: absent"]
    assert "From 2 b to 3 c: 4 of 48 nodes changed block" in page.inner_text("#steps")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
