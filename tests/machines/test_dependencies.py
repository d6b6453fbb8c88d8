from tests.machines.dependencies import ROOT, job_environment


def test_the_jobs_environment_follows_pyproject():
    assert (ROOT / "workflow" / "envs" / "gsbm.yaml").read_text() == job_environment()
