"""The table of subjects, and all that is refused before any sampling."""

import numpy as np
import pandas as pd
import pytest

import gsbm
from gsbm.subjects.plan import plan_differences


def arms(network, table):
    return plan_differences(network, table, "arm").values.tolist()


def test_rows_are_matched_by_name_whatever_their_order(study, tmp_path):
    network, table, *_ = study
    mixed = table.iloc[np.random.default_rng(0).permutation(16)]
    mixed.to_csv(tmp_path / "comma.csv")
    mixed.to_csv(tmp_path / "semicolon.csv", sep=";", decimal=",", index_label="id")
    mixed.to_csv(tmp_path / "r.txt", sep=" ", index_label=False)
    mixed.to_excel(tmp_path / "book.xlsx")
    frames = [mixed, mixed.reset_index(), mixed.assign(name=mixed.index).reset_index(drop=True)]
    for given in [*frames, *tmp_path.iterdir()]:
        assert arms(network, given) == table["arm"].tolist()
        assert np.allclose(plan_differences(network, given, "age").values, table["age"])


@pytest.mark.parametrize("first", [0, 1])
def test_networks_without_names_are_matched_in_order(study, stacked, first):
    _, table, _, weights = study
    network, expected = stacked(weights, list(range(first, first + 16))), table["arm"].tolist()
    bare = table.reset_index(drop=True)
    for given in (table, bare, bare[["animal", "arm"]], bare.rename_axis("id").reset_index()):
        assert arms(network, given) == expected
    assert (
        arms(network, table.set_axis(range(first, first + 16)).rename_axis("id")[::-1]) == expected
    )
    with pytest.raises(gsbm.GsbmError, match=r"16 networks.*15 rows"):
        arms(network, table[1:])


def test_a_name_keeps_its_zeros(study, stacked, tmp_path):
    _, table, _, weights = study
    names = [f"{x:03}" for x in range(16)]
    table.set_axis(names)[::-1].to_csv(tmp_path / "subjects.csv")
    assert arms(stacked(weights, names), tmp_path / "subjects.csv") == table["arm"].tolist()


def test_a_category_sets_the_reference(study):
    network, table, *_ = study
    order = pd.CategoricalDtype(["treated", "unused", "control"])
    plan = plan_differences(network, table.astype({"arm": order}), "arm")
    assert [x.name for x in plan.comparisons] == ["control vs treated"]


@pytest.mark.parametrize("doses", [[10, 20], ["20", "10"]])
def test_a_category_in_a_parquet_file_stays_one(study, doses, tmp_path):
    network, table, *_ = study
    table.assign(dose=pd.Categorical(doses * 8, doses)).to_parquet(tmp_path / "table.parquet")
    plan = plan_differences(network, tmp_path / "table.parquet", "dose")
    assert plan.conditions == tuple(map(str, doses))
    assert plan.values.tolist() == list(map(str, doses * 8))


def test_a_stray_negative_weight_is_said_to_change_the_measure(study, stacked, recwarn):
    _, table, _, weights = study
    plan_differences(stacked(weights - 5), table, "arm")
    assert not recwarn
    weights = weights.astype(float)
    weights[3, 0, 1] = -1e-9
    with pytest.warns(UserWarning, match="1 negative weight, down to -1e-09.*differences.*to 0"):
        plan_differences(stacked(weights), table, "arm")


REFUSALS = [
    (lambda x: x[1:], {}, "no row for 's0'"),
    (lambda x: pd.concat([x, x[:1].set_axis(["s99"])]), {}, "no network for 's99'"),
    (lambda x: pd.concat([x, x[:1]]), {}, "several rows for 's0'"),
    (
        lambda x: x.reset_index(drop=True),
        {},
        "none of the networks, which are 's0', 's1', 's2' and 13",
    ),
    (lambda x: x.drop(columns="arm"), {}, "no column 'arm'. Its columns are sex"),
    (lambda x: x.assign(arm=x["arm"].where(x.index != "s3")), {}, "no arm for 's3'"),
    (lambda x: x.assign(arm="one"), {}, "same arm"),
    (lambda x: x.assign(arm=["odd", *x["arm"][1:]]), {}, "too few.*odd has 1 and control has 7"),
    (lambda x: x.assign(arm=[*"aaabbb", *"c" * 10]), {}, "too few.*b has 3 and a has 3"),
    (lambda x: x.assign(site=x["arm"] == "control"), {"adjust": "site"}, "explained by site"),
    (lambda x: x.assign(id=x.index), {"adjust": ["sex", "id"]}, "explained by sex and id"),
    (lambda x: x.assign(pen=[*"abcdefgzhijklmnz"]), {"adjust": "pen"}, "too few subjects are left"),
    (lambda x: x.assign(age=["?", *map(str, range(15))]), {"adjust": "age"}, "but has '\\?'"),
    (lambda x: x.assign(animal=x["animal"] % 4), {"within": "animal"}, "changes within 4 of"),
    (lambda x: x.assign(animal=np.arange(16) // 4), {"within": "animal"}, "treated has 2"),
    (lambda x: x, {"within": "age"}, "pairs none"),
    (lambda x: x, {"adjust": "arm"}, "only one of"),
    (lambda x: x.to_numpy(), {}, "data frame or a file"),
]


@pytest.mark.parametrize(("spoil", "settings", "message"), REFUSALS)
def test_an_error_names_its_cause(study, spoil, settings, message):
    with pytest.raises(gsbm.GsbmError, match=message):
        plan_differences(study[0], spoil(study[1]), "arm", **settings)


def test_what_is_no_study(study, stacked):
    network, table, _, weights = study
    with pytest.raises(gsbm.GsbmError, match="a layer for each"):
        plan_differences(network.layers["s0"], table, "arm")
    with pytest.raises(gsbm.GsbmError, match="both signs"):
        plan_differences(stacked(weights - 2, effort=[2] * 24), table, "arm")
    apart = {
        name: gsbm.Network.from_matrix(own, nodes=[f"{arm} {x}" for x in range(24)])
        for (name, arm), own in zip(table["arm"].items(), weights, strict=True)
    }
    with pytest.raises(gsbm.GsbmError, match="no pair of nodes in common"):
        plan_differences(gsbm.Network.from_layers(apart, absent="missing"), table, "arm")
    with pytest.raises(gsbm.GsbmError, match="a fit, or your own groups"):
        gsbm.differences(None, network, table, "arm")
