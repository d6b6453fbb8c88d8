from pathlib import Path

import pytest
import yaml

import gsbm
from gsbm.cli.model import choose_model
from gsbm.model.from_config import model_for
from gsbm.studies.config import check_config, plain_config
from tests.commands import ROOT

CONFIG = "studies:\n  calls:\n    title: Appels à Zoë\n    model: negbin\n"


def read(saved, folder):
    (folder / "config.yaml").write_bytes(saved)
    path = plain_config(str(folder / "config.yaml"), str(folder / "copy.yaml"))
    assert (folder / "config.yaml").read_bytes() == saved
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "saved",
    [
        *(CONFIG.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        CONFIG.replace("\n", "\r\n").replace("  ", "\t").encode(),
        CONFIG.replace(": ", ":\xa0").replace("  ", "\xa0\xa0").encode(),
        f"```yaml\n{CONFIG}```\n".encode(),
    ],
)
def test_ways_to_save_a_config(saved, tmp_path):
    assert read(saved, tmp_path) == yaml.safe_load(CONFIG)


def test_the_copy_is_written_only_when_the_config_changes(tmp_path):
    read(CONFIG.encode("utf-16"), tmp_path)
    written = (tmp_path / "copy.yaml").stat().st_ino
    read(CONFIG.encode("utf-16"), tmp_path)
    assert (tmp_path / "copy.yaml").stat().st_ino == written
    assert read((CONFIG + "threads: 1").encode("utf-16"), tmp_path)["threads"] == 1


@pytest.mark.parametrize(
    ("addition", "message"),
    [("  calls: {}", "line 5: calls is given twice"), ("    about: a: b", "line 5: .* quotes")],
)
def test_a_fault_is_located(addition, message, tmp_path):
    with pytest.raises(gsbm.GsbmError, match=message):
        read((CONFIG + addition).encode(), tmp_path)


def check(**study):
    config = {"studies": {"x": {"network": "edges.csv"} | study}}
    check_config(config, ROOT / "workflow" / "schemas" / "config.schema.yaml")


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"sampling": {"draw": 5}}, "x.sampling: there is no key 'draw'. Did you mean draws?"),
        ({"network": {"directed": True}}, "one of file, download, networkx and simulate"),
        ({"network": {"each": "*.csv", "file": "a.csv"}}, "or each for many files"),
        ({"vary": {"sampling.sed": [1]}}, "run with sampling.sed 1.*Did you mean seed?"),
        ({"vary": {"sampling.seed": [1, -1]}}, "run with sampling.seed -1.*at least 0"),
        ({"vary": {"sampling.seed": [1, 1]}}, "a list of different values"),
        ({"vary": {"sampling": {"seed": [1, 2]}}}, "Join the parts of a key with dots"),
        ({"vary": {"level.x": [1]}, "level": 1}, "its level has no keys"),
    ],
)
def test_a_bad_study_is_explained(study, message):
    with pytest.raises(gsbm.GsbmError, match=message):
        check(**study)


def test_vary_may_supply_a_key_that_is_required():
    with pytest.raises(gsbm.GsbmError, match="contrast"):
        check(subjects="subjects.csv")
    check(subjects="subjects.csv", vary={"contrast": ["arm", "sex"]})


def test_a_model_with_no_family_gets_that_of_the_command():
    check(model=(entry := {"structure": "roles"}))
    counts = gsbm.simulate(gsbm.Model("poisson"), [20], {"rate": [0.5, 0.5]}, seed=1)
    amounts = gsbm.simulate(gsbm.Model("exponential"), [20], {"rate": [1, 1]}, seed=1)
    assert model_for(entry, amounts).family == "lognormal"
    for network in (amounts, gsbm.Network.from_layers({"a": counts, "b": amounts})):
        assert repr(model_for(entry, network)) == repr(choose_model(entry, [], network))
