"""What a config asks for."""

import pytest

import gsbm
from gsbm.studies.plan import plan_studies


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
    ],
)
def test_settings_that_do_not_go_together_are_refused(entry, message):
    with pytest.raises(gsbm.GsbmError, match=message):
        study(**entry)
