"""A model's names and its methods text say what it is, in words fit for a paper."""

import re

import numpy as np
import pytest

import gsbm
from gsbm.chains.choices import Choices, Found
from gsbm.model.families import FAMILIES
from gsbm.model.suitability import bind_to
from gsbm.words.methods_model import _LAWS, describe_all_priors, describe_model
from gsbm.words.model import describe_question, name_models
from tests import sweep

FROM_THE_CODE = r"_|same:|difference:|negbin|meanlog|sdlog|DMA|GeometricK|FixedK|CRP|gamma="


def text_of(model, network):
    bound = bind_to(model, network)
    return f"{describe_model(bound)} {describe_all_priors(bound, bound.partition_prior)}"


def test_every_family_has_its_words():
    assert _LAWS.keys() == FAMILIES.keys()


@pytest.mark.parametrize("case", sweep.CASES[::13], ids=str)
def test_the_methods_hold_no_name_from_the_code(case):
    model = getattr(gsbm.Model, case.structure)(
        case.family,
        covariates=case.covariates.split(),
        changing=case.layers == "changing",
        zero_inflated=case.family == "lognormal",
    )
    text = text_of(model, sweep.network_for(case, np.random.default_rng(0)))
    assert not re.search(FROM_THE_CODE, text)
    assert ("Ghasemian et al. 2016" in text) == (case.layers == "changing")
    assert ("having the same team" in text) == bool(case.covariates)


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (gsbm.DMA(2, 5), "less one had a Poisson prior with mean 5.*concentration 2"),
        (gsbm.FixedK(3), "fixed at 3"),
        (gsbm.CRP(0.5), "Chinese restaurant process prior with concentration 0.5"),
        (gsbm.PriorOnK({2: 1, 4: 3}), "0.25 to 2 and 0.75 to 4"),
        (gsbm.PriorOnK(lambda k: 0.5**k), "90% interval 1 to 5"),
    ],
)
def test_the_prior_on_the_blocks_is_in_words(prior, words, network):
    assert re.search(words, text_of(gsbm.Model("poisson", prior), network))


def test_compared_models_are_named_by_what_differs(network):
    def names(*models):
        return name_models([bind_to(x, network) for x in models])

    free, one = gsbm.Model("poisson"), gsbm.Model("poisson", gsbm.FixedK(1))
    assert names(free, one) == ["poisson, any number of blocks", "poisson, one block"]
    assert names(free, gsbm.Model("negbin")) == ["poisson", "negbin"]
    assert "CRP" in names(free, gsbm.Model("poisson", gsbm.CRP()))[1]
    assert "one parameter for all" in names(free, gsbm.Model("poisson", affiliation=True))[1]
    assert names(free, free) == ["1: poisson", "2: poisson"]


def test_a_structure_that_found_nothing_is_not_advised(network):
    model = bind_to(gsbm.Model.communities("poisson"), network)
    assert describe_question(model, Choices(Found("communities", "default")))[1] == "roles"
    assert describe_question(model, Choices(Found("communities", "no roles")))[1] == ""
