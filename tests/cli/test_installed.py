"""gsbm installed outside the checkout. Its dependencies are borrowed from this environment."""

import os
import shutil
import sys

import pytest

import gsbm
from gsbm.joining import ladder
from gsbm.sampler.programs import whole_program
from tests.commands import ENVIRONMENT, ROOT, SITE, assert_same_draws, run, start

pytestmark = pytest.mark.slow
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
WORKFLOW_ONLY = ("snakemake", "networkx", "requests", "jsonschema")


@pytest.fixture
def source(tmp_path):
    for name in ("gsbm", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "source" / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def install(requirement, site):
    """Return an environment that finds it, and in which the workflow's packages are absent."""
    run([*PIP, "install", *OFFLINE, "--target", site, requirement], site.parent)
    absent = f"import sys\nsys.modules.update(dict.fromkeys({WORKFLOW_ONLY}))\n"
    environment = ENVIRONMENT | {
        "PYTHONPATH": os.pathsep.join([SITE, str(site)]),
        "PYTHONDONTWRITEBYTECODE": "1",
        "GSBM_TEST_PRELUDE": absent,
    }
    where = [sys.executable, "-c", "import gsbm; print(gsbm.__file__)"]
    assert run(where, site.parent, env=environment).startswith(str(site))
    return environment


def fit(site, out):
    return [site / "bin" / "gsbm", "fit", "edges.csv", "--out", out, "--draws", 50, "--warmup", 50]


def _nearly_fill(cache):
    """With the machine code that the checkout has made, but for two files. Return their paths."""
    made = whole_program(wide=False).shelf.folder
    cache.mkdir(0o700)
    for shelf in (made, ladder.program().shelf.folder, *made.parent.glob("densities-*")):
        shutil.copytree(shelf, cache / made.parent.name / shelf.name)
    missing = sorted((cache / made.parent.name / made.name).glob("*.o"))[:2]
    for path in missing:
        path.unlink()
    return missing


def test_from_a_git_url(source, project):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "All"]):
        run(["git", *command], source)
    environment = install(f"git+{source.as_uri()}", site := project / "site")
    assert "3 blocks" in run(fit(site, "out"), project, env=environment)

    files = (x.relative_to(source) for x in source.glob("[gw]*/**/*") if x.is_file())
    for file in (x for x in files if x.parts[0] in ("gsbm", "workflow") and x.suffix != ".pyc"):
        assert (site / ("gsbm" if file.parts[0] == "workflow" else "") / file).exists()
    environment["GSBM_TEST_PRELUDE"] = ""
    run(command := [site / "bin" / "gsbm-project", "own"], project, env=environment)
    printed = run(["snakemake", "--dry-run"], project / "own", env=environment)
    assert "results/example/report.html" in printed
    assert "exists already" in run(command, project, fails=True, env=environment)


def test_from_a_wheel_with_no_home_and_many_jobs_on_a_cold_cache(source, project, network):
    run([*PIP, "wheel", *OFFLINE, "."], source)
    environment = install(next(source.glob("*.whl")), site := project / "site")
    installed, nowhere = set(site.rglob("*")), str(project / "edges.csv" / "not a folder")
    (scratch := project / "scratch").mkdir()
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "GSBM_CACHE"], nowhere)
    environment["TMPDIR"] = str(scratch)
    expected = gsbm.sample(network, gsbm.Model("negbin"), 50, 50, 4, 1)
    missing = _nearly_fill(scratch / f"gsbm-{os.getuid()}")
    jobs = [start(fit(site, f"out{job}"), project, env=environment) for job in range(3)]
    for number, job in enumerate(jobs):
        assert "report.html" in job.communicate(timeout=600)[0]
        assert_same_draws(project / f"out{number}" / "posterior.nc", expected)
    assert all(path.exists() for path in missing)
    assert set(site.rglob("*")) == installed
