"""Files that other programs wrote, against the counts in their index."""

import csv
import re

import pytest

import gsbm
from gsbm.network.network import describe

SETTINGS = {
    "rating_time5.csv": {"weight": 3},
    "fisher_inf_diagonal.csv": {"self_loops": False},
    "siena_codes.dat": {"missing_code": 9, "impossible_code": 10},
}
COUNTS = re.compile(r"(\d+) nodes, (directed|undirected), (\d+) pairs, sum ([\d.]*\d)")


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def counts(path):
    facts = describe(gsbm.read_network(path, **SETTINGS.get(path.name, {})))
    return facts["nodes"], facts["directed"], facts["pairs"], pytest.approx(facts["total_weight"])


def test_each_small_file_gives_its_counts_or_an_allowed_error(shared):
    known = [x for x in rows(shared("data/misread/INDEX.tsv")) if COUNTS.match(x["right"])]
    assert len(known) > 35
    for row in known:
        nodes, direction, pairs, total = COUNTS.match(row["right"]).groups()
        try:
            found = counts(shared(f"data/misread/{row['file']}"))
        except gsbm.GsbmError:
            assert "; or " in row["right"], row["file"]
        else:
            assert found == (int(nodes), direction == "directed", int(pairs), float(total)), row


def test_each_published_file_gives_its_counts(shared):
    for row in rows(shared("data/misread/published/INDEX.tsv")):
        assert counts(shared(f"data/misread/published/{row['file']}")) == (
            int(row["nodes"]),
            row["directed"] == "yes",
            int(row["nonzero_pairs_excl_loops"]),
            float(row["sum_weights_excl_loops"]),
        ), row["file"]
