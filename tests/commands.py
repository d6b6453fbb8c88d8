"""Runs gsbm and Snakemake as a user would."""

import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path

import xarray as xr
import yaml

import gsbm

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
SITE = str(ROOT / "tests" / "site")
ENVIRONMENT = os.environ | {
    "PATH": os.pathsep.join([str(BIN), os.environ["PATH"]]),
    "PYTHONPATH": os.pathsep.join(filter(None, [SITE, os.environ.get("PYTHONPATH")])),
    "GSBM_DATA": "",
}
CAPTURED = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(["tests.preloaded"])


class Forked:
    """A `gsbm` command in a process of its own, that is spared the seconds of loading libraries.

    It has as much of `Popen` as the tests use.
    """

    def __init__(self, arguments, folder):
        ours, theirs = _SERVER.Pipe(duplex=False)
        self.process = _SERVER.Process(target=_be_the_command, args=(arguments, folder, theirs))
        with ours, theirs:
            self.process.start()
            self.stdout = open(os.dup(ours.fileno()), encoding="utf-8")

    @property
    def returncode(self):
        return self.process.exitcode

    def poll(self):
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.process.pid, number)

    def communicate(self, timeout):
        with self.stdout:
            printed = self.stdout.read()
        self.process.join(timeout)
        return printed, None


def _be_the_command(arguments, folder, output):
    from gsbm.cli.main import main

    sys.stdout, sys.stderr = (
        open(os.dup2(output.fileno(), x), "w", 1, closefd=False) for x in (1, 2)
    )
    os.chdir(folder)
    sys.argv = arguments
    main()


def run(command, folder, fails=False, **options):
    """Return all that it printed. The `options` are those of `Popen`."""
    process = start(command, folder, **options)
    printed = process.communicate(timeout=600)[0]
    assert (process.returncode != 0) == fails, printed
    assert "Traceback" not in printed
    return printed


def start(command, folder, **options):
    """A new program is in a process group of its own, as a shell starts it."""
    arguments = list(map(str, command))
    if arguments[0] == "gsbm" and not options and sys.platform == "linux":
        return Forked(arguments, folder)
    options = {"env": ENVIRONMENT} | options
    return subprocess.Popen(arguments, cwd=folder, process_group=0, **CAPTURED, **options)


def wait_until(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def snakemake(*arguments, root=ROOT):
    return ["snakemake", *arguments, "--snakefile", root / "Snakefile", "--cores", 2]


def write_config(folder, **config):
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config" / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def bytes_saved(folder):
    return sum(path.stat().st_size for path in folder.rglob("chain-*.ckpt"))


def assert_same_draws(path, expected):
    with gsbm.open_fit(path) as fit:
        xr.testing.assert_equal(fit.load(), expected)
