"""Runs gsbm and Snakemake as a user would."""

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


def run(command, folder, fails=False, **options):
    """Return all that it printed."""
    options = {"env": ENVIRONMENT, "timeout": 600} | options
    done = subprocess.run(list(map(str, command)), cwd=folder, **CAPTURED, **options)
    assert (done.returncode != 0) == fails, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout


def start(command, folder, environment=ENVIRONMENT):
    """In a process group of its own, as a shell starts it."""
    arguments = list(map(str, command))
    return subprocess.Popen(arguments, cwd=folder, env=environment, process_group=0, **CAPTURED)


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
