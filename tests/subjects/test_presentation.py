"""The words, the figures and the part of the page."""

import jinja2
import numpy as np

from gsbm.figures.differences import difference_figures, plot_subjects
from gsbm.figures.saving import save_all
from gsbm.report.differences import differences_part
from gsbm.report.tables import for_page
from gsbm.subjects.compare import compare_subjects
from gsbm.subjects.plan import plan_differences
from gsbm.words.differences import describe_comparison, difference_lines
from gsbm.words.references import REFERENCES
from tests.examples import run_examples


def compare(network, table, groups, contrast="arm", names=None, **settings):
    plan = plan_differences(network, table, contrast, **settings)
    return compare_subjects(plan, [groups], seed=1, names=names, shuffles=399)


def test_the_words_give_the_largest_difference(study):
    found = compare(*study[:3], adjust="age")
    verdict, largest, *_, measure = difference_lines(found)
    estimate = found.table.query("first == 1 and second == 2")["estimate"].item()
    assert verdict.startswith("Ties differ by arm (adjusted for age)")
    assert largest.startswith(
        f"  Between group 1 and group 2: the share in treated is {estimate:.2g}"
    )
    assert "divided out" in measure
    text = describe_comparison(found)
    assert "16 subjects by arm (control: 8, treated: 8)" in text and "adjusting for age" in text
    assert sum(key in text for key in REFERENCES) == 3


def test_if_nothing_differs_they_say_what_could_be_missed(study, stacked):
    _, table, groups, weights = study
    found = compare(stacked([*weights[:8]] * 2), table, groups)
    verdict = difference_lines(found)[0]
    assert verdict.startswith("There is no evidence that ties differ by arm")
    assert f"a factor of {found.table['detectable'].median():.2f}" in verdict


def test_a_number_is_spoken_of_in_round_steps(study):
    network, table, groups, _ = study
    found = compare(network, table.assign(days=np.repeat([0, 300], 8)), groups, "days")
    estimate = found.table.query("first == 1 and second == 2")["estimate"].item()
    assert f"by {estimate**100:.2f} for each rise of 100 in days" in difference_lines(found)[1]


def test_one_group_has_only_its_total_to_compare(study):
    found = compare(*study[:2], np.zeros(24, int))
    assert not found.table["differs"].any() and found.overall["differs"].all()
    assert "share cannot differ" in difference_lines(found)[0]


def test_no_ratio_is_spoken_where_a_condition_has_no_ties(study, stacked):
    _, table, groups, weights = study
    weights = weights.copy()
    weights[8:, :8, 8:16] = 0
    largest = difference_lines(compare(stacked(weights), table, groups))[1]
    assert "there are ties in control and none in treated" in largest


def test_an_outlier_is_named(study, stacked):
    _, table, groups, weights = study
    weights = weights.copy()
    weights[3, :8, 8:16] *= 2
    panels = plot_subjects(compare(stacked(weights), table, groups)).axes
    assert "s3" in [text.get_text() for text in panels[0].texts]


def test_the_page_keeps_names_as_text(study, tmp_path):
    network, table, groups, _ = study
    found = compare(network, table.replace("treated", "<b>$x"), groups, names=["<i>", "$", "c"])
    images = save_all(dict(difference_figures(found)), tmp_path, fork=False)
    loader = jinja2.PackageLoader("gsbm.report")
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    pages.globals["for_page"] = for_page
    pages.filters |= {"base64": len, "width": len, "count": str}
    page = pages.get_template("differences.html.jinja").render(
        differences=differences_part(found), images=images
    )
    assert page.count("<img") == 2 and "Between &lt;i&gt; and $" in page
    assert "<b>" not in page and "<i>" not in page
    assert len(found.tables["subject_values"]) == 6 * 16


def test_the_example_of_the_manual():
    scope = run_examples("subjects.md")
    row = scope["found"].set_index(["first", "second"]).loc["front", "middle"]
    assert row["differs"] and abs(np.log(row["estimate"] / 1.9)) < 0.25
