import pandas as pd

from gsbm.studies.published import compare_parameters

OURS = pd.DataFrame(
    [("between", 0, 0.10, 0.05, 0.15), ("1", 9, 0.8, 0.7, 0.9), ("2", 5, 0.4, 0.3, 0.5)],
    columns=["block", "size", "median", "q05", "q95"],
).assign(parameter="p", ess=100)


def verdicts(kind, *rows):
    published = pd.DataFrame(
        [row.split() for row in rows], columns=["block", "estimate", "q05", "q95"]
    )
    table = compare_parameters(published.assign(kind=kind, parameter="p", ess=""), OURS, 100)
    return table["verdict"].tolist()


def test_known_groups_are_compared_by_name():
    rows = "0 0.11 0.06 0.16", "1 0.80 0.50 0.90", "2 0.80 0.70 0.90", "3 0.5 0.4 0.6"
    assert verdicts("group", *rows) == ["agrees", "close (not 5%)", "differs", "no such block"]


def test_unlabelled_blocks_are_paired_once_each_by_value():
    rows = "1 0.40 0.30 0.50", "2 0.80 0.70 0.90", "3 0.81 0.70 0.90"
    assert verdicts("block", *rows) == ["agrees", "agrees", "no such block"]


def test_a_number_with_an_exponent_is_rounded_at_its_own_last_place():
    assert verdicts("group", "2 1e-5 1e-6 2e-5") == ["differs"]
