"""A model in words."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from gsbm.chains.choices import Choices
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.informants import Informant
from gsbm.model.learnt import Learnt
from gsbm.model.partitions import FixedK
from gsbm.network.layers import once_if_alike
from gsbm.words.grammar import listed

_LONGEST_PRIOR = 60  # letters in a name; a table of weights can be far longer


def describe_structure(model: BoundModel) -> str:
    if _count_of_blocks(model) == "one block":
        text = f"The model holds all nodes{' of a side' if model.bipartite else ''} in one block."
    elif model.bipartite:
        text = (
            "Each side has its own blocks, and each row block ties to each column block in its "
            "own way."
        )
    elif model.full_matrix:
        text = (
            "Each pair of blocks has its own parameter, so a block is a role: its members are "
            "alike in how they tie to each block."
        )
    else:
        whose = "All blocks share their" if model.affiliation else "Each block has its own"
        text = (
            f"{whose} parameters for the pairs inside, and all other pairs form one background. A "
            "block may be denser than that, or sparser."
        )
    if any(layer.activity is not None for layer in model.layers):
        text += " Each node has its own activity, so blocks need not be levels of degree."
    if any(layer.weight_activity for layer in model.layers):
        text += " Nodes differ in the size of their weights, so blocks need not be classes of size."
    if effort := describe_effort(model):
        text += f" The model takes {effort}."
    if covariates := covariates_of(model):
        text += f" The blocks are found after allowing for {listed(covariates)}."
    if model.informants:
        names = listed([x.name for x in model.informants])
        text += f" The blocks are informed by {names}, as well as by the ties."
    if model.times:
        text += " The layers are times, and a node may change block from each to the next."
    elif len(model.layers) > 1:
        text += " The layers share the blocks."
    return text


def name_models(models: Sequence[BoundModel]) -> list[str]:
    """Each one's label, with whatever else it takes to tell them apart."""
    names = [model.label for model in models]
    counts = [_count_of_blocks(model) for model in models]
    if len(set(counts)) > 1:
        names = [f"{name}, {count}" for name, count in zip(names, counts, strict=True)]
    settings = [_settings(model) for model in models]
    for name in set(names):
        twins = [at for at, own in enumerate(names) if own == name]
        for at in twins:
            own = [x for x in settings[at] if any(x not in settings[other] for other in twins)]
            names[at] = ", ".join([name, *own])
    repeated = len(set(names)) < len(names)
    return [f"{n}: {name}" for n, name in enumerate(names, 1)] if repeated else names


def _count_of_blocks(model: BoundModel) -> str:
    prior = model.partition_prior
    if not isinstance(prior, FixedK):
        return "any number of blocks"
    return "one block" if prior.k == 1 else f"up to {prior.k:,} blocks"


def _settings(model: BoundModel) -> list[str]:
    prior = textwrap.shorten(repr(model.partition_prior), _LONGEST_PRIOR, placeholder=" ...")
    return [prior, *(f"{name.lower()}: {text}" for name, text in describe_priors(model))]


def covariates_of(model: BoundModel) -> list[str]:
    return list(dict.fromkeys(name for layer in model.layers for name in layer.coefficients))


def describe_effort(model: BoundModel) -> str:
    """Nothing, unless some layer has one."""
    uses = dict.fromkeys(
        ("each pair's effort" if layer.effort == "pair" else "the product of two nodes' efforts")
        + (" as the number of trials" if layer.effort_is_trials else " as a factor of the exposure")
        for layer in model.layers
        if layer.effort
    )
    return " or ".join(uses)


def describe_question(model: BoundModel, choices: Choices | None = None) -> tuple[str, str]:
    """Which question the model answers, and the structure for the other, if that is untried."""
    if model.bipartite:
        return "This model asks which nodes of a side tie to the other side alike.", ""
    asks = "This model asks which nodes form communities."
    rest = "For nodes that play the same role, whether or not they tie to each other,"
    if model.full_matrix:
        asks = "This model asks which nodes play the same role."
        rest = "Roles are often finer than communities. For communities,"
    if choices and choices.found and choices.found.tried_both:
        return asks, ""
    return f"{asks} {rest}", "communities" if model.full_matrix else "roles"


def describe_priors(model: BoundModel) -> list[tuple[str, str]]:
    """Rows for the table of settings."""
    rows: dict[str, dict[str, str]] = {}
    for layer in model.layers:
        family = _describe_family(layer)
        if model.affiliation:
            family += ", one parameter for all blocks"
        own = {
            "Family": family,
            "Priors in blocks": "" if model.bipartite else _list(layer.within),
            "Priors between": _list(layer.between),
            "Activity": str(layer.activity or ""),
            "Coefficients": _list(layer.coefficients),
            "Weight activity": str(layer.weight_activity or ""),
            "Coefficients of the weights": _list(layer.weight_coefficients),
        }
        for name, text in own.items():
            rows.setdefault(name, {})[layer.name] = text
    found = [("Eta", describe_eta(model))] if model.times else []
    found += [(f"Informed by {x.name}", describe_informant(x)) for x in model.informants]
    for name, by_layer in rows.items():
        texts = once_if_alike(by_layer).items()
        found += [(f"{name}, {x}" if x else name, text) for x, text in texts if text]
    return found


def describe_informant(informant: Informant) -> str:
    count, alpha = len(informant.shares), informant.concentration
    values = (
        f"a number cut into {count} quantiles" if informant.categories.cuts else f"{count:,} values"
    )
    return (
        f"{values}, with the concentration {'learnt' if alpha is None else f'fixed at {alpha:g}'}"
    )


def describe_eta(model: BoundModel) -> str:
    """The probability that a node's block is drawn again at a step."""
    if model.steps_with_eta:
        return f"learnt for each step, under the prior {model.changing}"
    return f"fixed at {model.changing:g}"


def _describe_family(layer: BoundLayer) -> str:
    if layer.effort_is_trials:
        return f"{layer.label}, trials = effort"
    return layer.label + "".join(f", {name} = {value}" for name, value in layer.fixed.items())


def _list(laws: dict) -> str:
    return "; ".join(
        f"{name}{':' if isinstance(x, Learnt) else ' ~'} {x}" for name, x in laws.items()
    )
