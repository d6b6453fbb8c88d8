"""File systems without locks, and a scheduler's limits on memory."""

import errno
import fcntl
import os
import signal

import pytest

import gsbm
from gsbm import locks
from gsbm.memory import available_memory
from tests.commands import (
    ENVIRONMENT,
    assert_same_draws,
    bytes_saved,
    run,
    snakemake,
    start,
    wait_until,
    write_config,
)

WITHOUT_LOCKS = """
import errno, fcntl

def refuse(*_):
    raise OSError(errno.ENOLCK, "no locks")

fcntl.flock = fcntl.lockf = refuse
"""
SAMPLING = {"draws": 600, "warmup": 100, "thin": 100, "chains": 1}
FIT = [
    "gsbm",
    "fit",
    "edges.csv",
    "--out",
    "results/own",
    *(f"--{x}={y}" for x, y in SAMPLING.items()),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [FIT, snakemake("results/own/posterior.nc")], ids=["fit", "workflow"]
)
def test_without_locks_a_killed_run_carries_on(command, project, network):
    study = {"network": "edges.csv", "model": "negbin", "sampling": SAMPLING}
    write_config(project, studies={"own": study})
    environment = ENVIRONMENT | {"GSBM_TEST_PRELUDE": WITHOUT_LOCKS}
    folder = project / "results" / "own"
    process = start(command, project, env=environment)
    wait_until(lambda: bytes_saved(folder) > 5000, process)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert list(folder.rglob("*.lease"))
    run(command, project, env=environment)
    expected = gsbm.sample(network, gsbm.Model("negbin"), **SAMPLING, seed=1)
    assert_same_draws(folder / "posterior.nc", expected)


@pytest.fixture(params=[errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def no_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_lease_left_on_another_node_is_taken_over(no_locks, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_STALE", 0.2)
    (lease := tmp_path / "run.lease").write_text("another-node 1")
    with locks.exclusive(tmp_path / "run.lock", 0):
        assert lease.read_text().endswith(f" {os.getpid()}")
    assert not lease.exists()


def test_a_living_lease_keeps_others_out(no_locks, tmp_path):
    with locks.exclusive(tmp_path / "run.lock", 0), pytest.raises(locks.BusyError):
        with locks.exclusive(tmp_path / "run.lock", 0):
            pass


@pytest.mark.parametrize(
    "granted",
    [{"MEM_PER_NODE": "60"}, {"MEM_PER_CPU": "20", "CPUS_ON_NODE": "3"}, {"MEM_PER_CPU": "60"}],
)
def test_slurms_grant_of_memory_is_the_limit(granted, monkeypatch):
    for name, value in granted.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert available_memory() == 60 * 2**20
