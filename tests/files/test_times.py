"""Times become layers in the order of their values, however they are written."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gsbm
from gsbm.chains.time_order import in_time_order

DATES = pd.to_datetime(["2019-12-13 09:05", "2019-12-14 14:30", "2020-01-02 23:00"])
WEEKS = {"2019-12-13": 2, "2019-12-27": 1}


def read(times, **settings):
    """The rows come in reverse."""
    table = pd.DataFrame({"source": "p", "target": "q", "time": list(times)[::-1]})
    return gsbm.read_network(table, layer="time", **settings)


def layers(times, **settings):
    """Each one's name and total weight."""
    return {name: layer.weights.sum() for name, layer in read(times, **settings).layers.items()}


def notes_on(times, **settings):
    return " ".join(read(times, **settings).notes)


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
        "991231|000101",
        "311299|010100",
        "190613|190720|200101",
        "201011|201012|201101",
        "122019|012020",
        "12.2019|01.2020",
        "05|50|95",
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


@pytest.mark.parametrize(
    ("times", "pattern"),
    [([991231, 101], "%y%m%d"), (["9912", "0001"], "%y%m"), (["98", "99", "00"], "%y")],
)
def test_digits_that_may_be_dates_are_not_said_to_be_in_order_of_time(times, pattern):
    table = pd.DataFrame({"source": "p", "target": "q", "time": times})
    notes = " ".join(gsbm.read_network(table, layer="time").notes)
    assert "set time_format" in notes
    assert "layers, in order of time" not in notes
    assert list(layers(times, time_format=pattern)) == list(map(str, times))


def test_a_category_of_times_keeps_its_zone_in_arrow_and_parquet(tmp_path):
    hours = pd.date_range("2019-06-03 08:00", periods=3, freq="5h", tz="Australia/Sydney")
    table = pd.DataFrame({"source": "p", "target": "q", "time": pd.Categorical(hours)})
    table.to_parquet(tmp_path / "data")
    for source in (pa.table(table), tmp_path / "data"):
        assert list(gsbm.read_network(source, layer="time", window="1D").layers) == ["2019-06-03"]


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


@pytest.mark.parametrize(
    ("written", "stated"),
    [
        (None, False),
        ("%d %b %Y %H:%M %z", False),
        ("%a %b %d %H:%M:%S %z %Y", False),
        ("%Y-%m-%d %H%z", False),
        ("%Y%m%dT%H%M%S%z", True),
        ("%z %d/%m/%Y %H", True),
    ],
)
def test_a_day_ends_at_midnight_in_its_own_zone(written, stated):
    hours = pd.date_range("2019-06-23 08:00", periods=9, freq="h", tz="Australia/Sydney")
    days = pd.date_range("2019-03-29", periods=5, tz="Europe/London")
    if written:
        hours, days = (x.strftime(written) for x in (hours, days))
    settings = {"window": "1D", "time_format": written if stated else None}
    assert layers(hours, **settings) == {"2019-06-23": 9}
    assert list(layers(days, **settings).values()) == [1] * 5


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("times", "time_format"),
    [
        ("2020-01-01|2020-01-01T23:00-05:00|2020-01-02T01:00+05:30|2020-01-02T02:00+05:45", None),
        ("1/1/20 0 UTC|1/1/20 23 America/Lima|2/1/20 1 Asia/Tokyo|2/1/20 2 UTC", "%d/%m/%y %H %Z"),
    ],
)
def test_each_row_may_have_its_own_zone(times, time_format, order):
    times = times.split("|")[::order]
    assert layers(times, window="1D", time_format=time_format) == {"2020-01-01": 2, "2020-01-02": 2}
    assert "named in UTC" in notes_on(times, window="6h", time_format=time_format)


def test_an_unclear_time_is_quoted_with_its_zone():
    with pytest.raises(gsbm.GsbmError, match=re.escape("'01/Jan/2020:00:00:00 +0900'")):
        layers(["01/Jan/2020:00:00:00 +0900"], window="1D")


@pytest.mark.parametrize("time_format", [None, "day first", "%d/%m/%y"])
@pytest.mark.parametrize("years", [(66, 68, 70, 72), (25, 30, 35), (98, 99, 10), (69, 85, 24)])
def test_short_years_stay_together(years, time_format):
    times = [f"15/03/{year}" for year in years]
    assert list(layers(times, time_format=time_format)) == times


def test_a_century_or_a_year_that_is_unclear_is_asked_for():
    with pytest.raises(gsbm.GsbmError, match="century"):
        layers(["15/03/20", "15/03/65"])
    months = ["Jan-19", "Jul-19", "Jan-20", "Jul-20"]
    with pytest.raises(gsbm.GsbmError, match="a year: set time_format to year first"):
        layers(months)
    assert list(layers(months, time_format="year first")) == months
    assert list(layers(months[:2])) == months[:2]
    with pytest.raises(gsbm.GsbmError, match="New Year"):
        layers(["Nov", "Dec", "Jan", "Feb"], window="7D")


def test_a_clock_with_full_stops():
    times = ["13/06/2019 12:30 a.m.", "13/06/2019 9:00 a.m.", "13/06/2019 1:00 p.m."]
    assert list(layers(times)) == times
    assert layers(times, window="12h") == {"2019-06-13 00:30:00": 2, "2019-06-13 12:30:00": 1}


@pytest.mark.parametrize("window", ["1MS", "MS", "3M", "1Y"])
def test_a_month_is_no_millisecond_or_minute(window):
    with pytest.raises(gsbm.GsbmError, match="such as 30D"):
        layers(DATES, window=window)


def test_durations_are_in_order():
    times = pd.to_timedelta(["-2D", "-1D", "90min", "10D"])
    assert list(layers(times)) == list(map(str, times))


@pytest.mark.parametrize("times", ["98|99|00", "991231|100102|100201"])
def test_changing_offers_the_formats_that_fit(times):
    table = pd.DataFrame({"source": "p", "target": "q", "time": times.split("|")})
    with pytest.raises(gsbm.GsbmError, match="Set time_format") as caught:
        in_time_order(gsbm.read_network(table, layer="time"))
    offered = re.search("time_format to (.*), if", str(caught.value))[1].split(" or ")
    networks = [gsbm.read_network(table, layer="time", time_format=x) for x in offered]
    assert times in ["|".join(in_time_order(network).layers) for network in networks]


def test_an_order_that_parquet_has_lost_is_pointed_out(tmp_path):
    phases = pd.Categorical([1, 2, 3], [3, 1, 2], ordered=True)
    table = pd.DataFrame({"source": "p", "target": "q", "phase": phases})
    table.to_parquet(tmp_path / "numbers")
    network = gsbm.read_network(tmp_path / "numbers", layer="phase")
    assert "save the categories as text" in network.notes[0]
    table.assign(phase=phases.rename_categories(str)).to_parquet(tmp_path / "text")
    assert list(gsbm.read_network(tmp_path / "text", layer="phase").layers) == ["3", "1", "2"]


def test_windows_that_are_named_in_utc_say_so():
    table = pd.DataFrame({"source": "p", "target": "q", "time": DATES.tz_localize("Asia/Tokyo")})
    network = gsbm.read_network(table, layer="time", window="12h")
    assert next(iter(network.layers)) == "2019-12-13 00:05:00"
    assert "named in UTC" in " ".join(network.notes)


@pytest.mark.parametrize(
    ("times", "time_format"),
    [
        ("22-Feb|29-Feb|07-Mar", "day first"),
        ("Feb 22|29 Feb|Mar 7", "month first"),
        ("22/02|29/02|07/03", "%d/%m"),
        ("22 Feb 10:00|29 Feb 10:00|07 Mar 10:00", None),
    ],
)
def test_dates_with_no_year_may_have_a_leap_day(times, time_format):
    times = times.split("|")
    assert list(layers(times, time_format=time_format)) == times
    assert list(layers(times, time_format=time_format, window="7D")) == [
        "22 Feb",
        "29 Feb",
        "7 Mar",
    ]


def test_a_leap_day_is_not_taken_for_a_year_nor_added_to_a_year_without_one():
    with pytest.raises(gsbm.GsbmError, match="a year or a day"):
        layers(["22-Feb", "29-Feb", "07-Mar"])
    weeks = layers(["22/02", "01/03"], time_format="%d/%m", window="7D")
    assert list(weeks) == ["22 Feb", "1 Mar"]


@pytest.mark.parametrize(
    ("times", "settings"),
    [
        ("29-Dec|30-Dec|02-Jan|03-Jan", {}),
        ("Nov|Dec|Jan|Feb", {"time_format": "month first"}),
        ("30/12|02/01", {"time_format": "%d/%m", "window": "1D"}),
    ],
)
def test_a_winter_that_is_put_in_one_year_is_said_to_be(times, settings):
    assert "one calendar year" in notes_on(times.split("|"), **settings)


@pytest.mark.parametrize("time_format", [None, "day first"])
@pytest.mark.parametrize(
    ("slots", "hours"),
    [
        ("08:00-12:00|09:00-11:00|09:00-12:00", "08 09"),
        ("8:00 - 12:00|9:00 - 10:00|22:00 - 6:00", "08 09 22"),
        ("2020-06-01 08:00-12:00|2020-06-01 09:00-10:00", "08 09"),
        ("30/06/2020 22:00-06:00|01/07/2020 06:00-14:00", "22 06"),
    ],
)
def test_the_end_of_a_slot_is_no_zone(slots, hours, time_format):
    slots = slots.split("|")
    assert list(layers(slots, time_format=time_format)) == slots
    windows = layers(slots, time_format=time_format, window="1h")
    assert [name[-8:] for name in windows] == [f"{hour}:00:00" for hour in hours.split()]


@pytest.mark.parametrize("second", ["01:00-04:00", "03:00-05:00", "23:00-04:00"])
def test_a_zone_is_no_end_of_a_slot(second):
    times = ["2020-03-07 01:00-05:00", f"2020-03-09 {second}"]
    assert list(layers(times, window="1D")) == ["2020-03-07", "2020-03-09"]


@pytest.mark.parametrize("settings", [{}, {"window": "1h"}])
def test_a_time_that_lacks_a_zone_among_others_is_named(settings):
    times = ["2020-06-01 10:00-05:00", "2020-06-01 10:10Z", "2020-06-01 10:20"]
    assert "Took '2020-06-01 10:20' for UTC" in notes_on(times, **settings)
    assert "for UTC" not in notes_on(times[:2], **settings)


def test_pm_counts_beside_either_kind_of_hour():
    found = layers(["0:15 AM", "1:15 PM", "14:15 PM"], time_format="%H:%M %p", window="1h")
    assert list(found) == ["00:15:00", "13:15:00", "14:15:00"]


def test_numbers_in_no_known_unit_are_only_offered_a_plain_window():
    with pytest.raises(gsbm.GsbmError, match=r"a number in that unit\.$"):
        layers([16 * 10**17, 17 * 10**17], window="1D")


def test_times_that_are_sorted_by_name_are_not_said_to_be_in_utc():
    notes = notes_on(["01/02/2020 10:00-05:00", "02/01/2020 10:20"])
    assert "in order of name" in notes
    assert "for UTC" not in notes
