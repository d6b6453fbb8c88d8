"""Times become layers in the order of their values, however they are written."""

import numpy as np
import pandas as pd
import pytest

import gsbm

DATES = pd.to_datetime(["2019-12-13 09:05", "2019-12-14 14:30", "2020-01-02 23:00"])
WEEKS = {"2019-12-13": 2, "2019-12-27": 1}


def layers(times, **settings):
    """Each one's name and total weight. The rows come in reverse."""
    table = pd.DataFrame({"source": "p", "target": "q", "time": list(times)[::-1]})
    network = gsbm.read_network(table, layer="time", **settings)
    return {name: layer.weights.sum() for name, layer in network.layers.items()}


@pytest.mark.parametrize(
    "times",
    [
        "9|10|11",
        "-10|-2|0.25|0.5|1e1",
        "0,25|0,5|10",
        "999|1,000|20,000",
        "day9|day10",
        "1.1|1.2|1.10",
        "Jan|February|Sept|Dec",
        "Mon|Tuesday|Fri",
        "9:00|11:30 AM|1:00 PM",
        "25/12/2019|01/02/2020",
        "12/25/2019|02/01/2020",
        "01/03/2020|02/03/2020",
        "Dec 2019|Jan 2020",
    ],
)
def test_layers_are_in_order(times):
    assert list(layers(times.split("|"))) == times.split("|")


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M%S", "%d%m%Y"),
        *("%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%d-%b-%y", "%d%b%Y", "%B %d, %Y"),
        *("%a %b %d %H:%M:%S +0000 %Y", "%A, %d %B %Y"),
    ],
)
def test_dates_are_cut_into_weeks(pattern):
    assert layers(DATES.strftime(pattern), window="7D") == WEEKS


@pytest.mark.parametrize(
    ("times", "time_format", "expected"),
    [
        ([43812, 43813.6, 43832], "spreadsheet", WEEKS),
        ([1, 2, 21], "days", {"1": 2, "15": 1}),
        (DATES.as_unit("ms").astype(int), "milliseconds", WEEKS),
        (DATES.strftime("%y%m%d"), "%y%m%d", WEEKS),
    ],
)
def test_numbers_are_dates_only_if_that_is_said(times, time_format, expected):
    with pytest.raises(gsbm.GsbmError, match="time_format"):
        layers(times, window="7D")
    assert layers(times, window="7D", time_format=time_format) == expected


def test_seconds_are_dates_only_if_they_are_recent():
    assert layers(DATES.as_unit("s").astype(int), window="7D") == WEEKS
    assert layers([20, 40, 4000], window="1h") == {"20": 2, "3620": 1}


def test_a_clock_is_given_no_date():
    assert layers(["9:00", "9:30", "10:10"], window="1h") == {"09:00:00": 2, "10:00:00": 1}


def test_an_order_that_the_values_do_not_decide_is_asked_for():
    times = ["01/02/2020", "02/01/2020"]
    with pytest.raises(gsbm.GsbmError, match="set time_format to day first"):
        layers(times, window="7D")
    table = pd.DataFrame({"source": "p", "target": "q", "time": times})
    assert "set time_format" in " ".join(gsbm.read_network(table, layer="time").notes)
    assert list(layers(times, time_format="day first")) == times[::-1]


def test_one_time_in_two_spellings_is_one_layer():
    assert layers(["7", "7.0", "8"]) == {"7": 2, "8": 1}


def test_files_named_by_times_are_put_in_order(tmp_path):
    for name in ("day10", "day9"):
        (tmp_path / f"{name}.csv").write_text("from,to\np,q")
    assert list(gsbm.read_network(sorted(tmp_path.iterdir())).layers) == ["day9", "day10"]


@pytest.mark.parametrize("directed", [False, True])
def test_joining_days_gives_no_direction_that_they_lack(directed):
    random, pairs = np.random.default_rng(1), np.transpose(np.triu_indices(8, 1))
    rows = [
        (*random.permutation(pair), random.integers(1, 9), day)
        for day in range(10)
        for pair in pairs.repeat(2 if directed else 1, axis=0)
    ]
    table = pd.DataFrame(rows, columns=["source", "target", "weight", "day"])
    assert gsbm.read_network(table, layer="day", window=5).directed == directed
