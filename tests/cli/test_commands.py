import json
import re
import shlex

import gsbm
from tests.commands import assert_same_draws, run
from tests.kinds import planted

FIT = ["gsbm", "fit", "edges.csv", "--out", "out", "--warmup", 200]


def test_inspect(project, network):
    facts = json.loads(run(["gsbm", "inspect", "edges.csv", "--json", "--directed"], project))
    assert (facts["nodes"], facts["directed"], facts["self_loops"]) == (30, True, 0)
    assert (facts["pairs"], facts["total_weight"]) == (len(network.weights), network.weights.sum())
    assert "negbin, poisson" in run(["gsbm", "inspect", "edges.csv"], project)


def test_errors_are_sentences(project):
    (project / "two.csv").write_text("from,to,calls,texts\na,b,1,2\n")
    assert "--weight" in run(["gsbm", "inspect", "two.csv"], project, fails=True)
    assert "0 or 1" in run([*FIT, "--family", "bernoulli"], project, fails=True)
    assert "is a file" in run([*FIT, "--out", "two.csv"], project, fails=True)
    assert not (project / "out").exists()


def test_fit_writes_extends_and_never_overwrites_unasked(project, network):
    (out := project / "out").mkdir()
    (out / "notes.txt").write_text("mine")
    printed = run([*FIT, "--draws", 300], project)
    assert "Chose the family negbin" in printed
    assert "chosen by rule" in (out / "report.html").read_text()
    assert "3 blocks of 8 to 12 nodes" in printed
    for name in ("blocks.csv", "report.html", "tables/parameters.csv", "figures/weights.pdf"):
        assert (out / name).stat().st_size

    run([*FIT, "--draws", 400, "--chains", 5], project)
    expected = gsbm.sample(network, gsbm.Model("negbin"), 400, 200, 5, 1)
    for other, cause in (["--seed", 2], "different seed"), (["--draws", 10], "more draws"):
        assert cause in run([*FIT, *other], project, fails=True)
    for path in out.glob("checkpoints/*.ckpt"):
        path.unlink()
    assert "different model" in run([*FIT, "--family", "poisson"], project, fails=True)
    assert_same_draws(out / "posterior.nc", expected)

    run([*FIT, "--family", "poisson", "--overwrite"], project)
    assert "rate" in (out / "tables" / "parameters.csv").read_text()
    assert (out / "notes.txt").read_text() == "mine"


def test_a_file_that_gsbm_did_not_write_is_left_alone(project):
    (project / "out").mkdir()
    (project / "out" / "blocks.csv").write_text("mine")
    assert "blocks.csv" in run(FIT, project, fails=True)
    assert (project / "out" / "blocks.csv").read_text() == "mine"


def test_a_misfit_names_a_command_that_chooses_a_better_model(tmp_path):
    network = planted("communities")[0]
    gsbm.write_network(network, tmp_path / "my net.parquet")
    command = ["gsbm", "fit", "my net.parquet", "--out", "out", "--family", "poisson"]
    printed = run([*command, "--warmup", 100, "--draws", 100], tmp_path)
    assert "does not fit" in printed
    better = shlex.split(re.search("better model, run: (.*)", printed)[1])
    printed = run(better, tmp_path)
    assert re.search("(negbin|geometric): chosen", printed)
    assert re.search("For (roles|communities) instead, run: gsbm fit 'my net.parquet'", printed)
    assert "3 blocks" in printed
    before = (tmp_path / "out-auto" / "blocks.csv").read_bytes()
    assert "Choosing" not in run(better, tmp_path)
    assert (tmp_path / "out-auto" / "blocks.csv").read_bytes() == before


def test_any_model_of_the_config_can_be_written_out(project):
    model = "{family: poisson, partition_prior: {FixedK: [2]}, priors: {rate: {Gamma: [2, 3]}}}"
    assert "2 blocks" in run([*FIT, "--draws", 50, "--model", model], project)
    assert "rate ~ Gamma(2, 3)" in (project / "out" / "report.html").read_text()


def test_one_node_gives_a_report_and_no_warning(tmp_path):
    (tmp_path / "edges.csv").write_text("from,to\n李,李\n", "utf-8")
    printed = run([*FIT, "--draws", 50, "--model", "auto"], tmp_path)
    assert "no evidence of groups" in printed
    assert "Warning:" not in printed.replace("Warning: No font", "")
