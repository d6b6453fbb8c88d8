"""What a config asks for."""

import pytest

import gsbm
from gsbm.studies.plan import plan_studies, require_files


def study(**entry):
    return plan_studies({"studies": {"x": {"network": "edges.csv", **entry}}})["x"]


@pytest.mark.parametrize(("thorough", "chains"), [(False, 8), (True, 32)])
def test_every_chain_of_find_has_its_job(thorough, chains):
    batches = study(sampling={"thorough": thorough}).batches()
    assert [chain for batch in batches for _, chain in batch] == list(range(chains))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"sampling": {"draws": 10}}, "has draws but no model"),
        ({"sampling": {"thorough": True}, "model": "poisson"}, "set chains in its place"),
        ({"network": {"simulate": {"sizes": 9}}, "model": {"activity": True}}, "needs a family"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(entry, message):
    with pytest.raises(gsbm.GsbmError, match=message):
        study(**entry)


def test_a_folder_and_simulated_subjects_are_layers(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("x" * 1000)
    folder = study(network=str(tmp_path), model="poisson")
    assert folder.data_files == [str(tmp_path / "a.csv"), str(tmp_path / "b.csv")]
    assert (folder.is_wide, folder.guessed_size) == (True, (20, 200))
    simulate = {"sizes": [5, 5], "subjects": [{"count": 2}, {"count": 4}]}
    subjects = study(network={"simulate": simulate}, model="poisson")
    assert (subjects.is_wide, subjects.guessed_size) == (True, (60, 600))


def test_a_stack_gets_more_time_once_it_has_shown_its_layers():
    stack, size = study(network="stack.npy", model="poisson"), (10**4, 10**6)
    assert stack.sampling_minutes(0, size, 1, has_layers=True) > stack.sampling_minutes(0, size, 1)


def test_a_missing_file_is_refused_unless_a_rule_makes_it(tmp_path):
    files = [__file__, str(tmp_path / "misspelt.csv")]
    require_files("x", files, has_rule=lambda file: file.endswith(".csv"))
    with pytest.raises(gsbm.GsbmError, match=r"The study x needs .*misspelt\.csv"):
        require_files("x", files, has_rule=lambda file: False)
