import random
import resource
import signal
import time

import pandas as pd
import pytest

import gsbm
from tests.commands import assert_same_draws, bytes_saved, run, start, wait_until

pytestmark = pytest.mark.slow
FIT = ["gsbm", "fit", "edges.csv", "--out", "out", "--chains", 2, "--threads", 1, "--draws", 2000]


def assert_nothing_half_written(out, expected):
    if (out / "posterior.nc").exists():
        assert_same_draws(out / "posterior.nc", expected)
    if (out / "blocks.csv").exists():
        assert len(pd.read_csv(out / "blocks.csv")) == 30
    for pattern, end in ("*.html", b"</html>"), ("*.pdf", b"%%EOF\n"), ("*.parquet", b"PAR1"):
        assert all(path.read_bytes().endswith(end) for path in out.rglob(pattern))


def test_twenty_kills_change_no_draw(project, network):
    """Twelve land while the chains run, and eight while the results are written."""
    command, out, chance = [*FIT, "--thin", 50], project / "out", random.Random(1)
    expected = gsbm.sample(network, gsbm.Model("negbin"), 2000, None, 2, 1, thin=50)
    for kill in range(20):
        process, saved = start(command, project), bytes_saved(out)
        if kill < 12:
            wait_until(
                lambda saved=saved: bytes_saved(out) != saved or any(out.glob("*.nc")), process
            )
        else:
            next(line for line in process.stdout if line.startswith("Summarising"))
        time.sleep(chance.uniform(0, 0.5 if kill < 12 else 2))
        process.send_signal(number := [signal.SIGKILL, signal.SIGTERM, signal.SIGINT][kill % 3])
        printed = process.communicate(timeout=60)[0]
        if not (kill >= 12 and "to read more." in printed):  # a quick machine may have finished
            assert process.returncode in (-signal.SIGKILL, 128 + number)
            assert number == signal.SIGKILL or printed.endswith("the same command to carry on.\n")
        assert_nothing_half_written(out, expected)
    run(command, project)
    assert_same_draws(out / "posterior.nc", expected)
    assert not list(out.rglob("*.partial"))


def test_a_full_disk_loses_nothing(project, network):
    """A limit on the size of files makes writes fail as a full disk does."""
    expected = gsbm.sample(network, gsbm.Model("negbin"), 2000, None, 2, 1)

    def with_room_for(size):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        assert "Free some space" in run(FIT, project, fails=True, preexec_fn=limit)
        assert_nothing_half_written(project / "out", expected)

    with_room_for(200_000)
    run(FIT, project)
    with_room_for(10_000)
    with_room_for(200_000)
    assert_same_draws(project / "out" / "posterior.nc", expected)
