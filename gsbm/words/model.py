"""A model in words."""

from __future__ import annotations

from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.learnt import Learnt


def describe_structure(model: BoundModel) -> str:
    if model.bipartite:
        text = (
            "Each side has its own blocks, and each row block ties to each column block in its "
            "own way."
        )
    elif model.full_matrix:
        text = (
            "Each pair of blocks has its own parameter, so a block is a role: its members tie to "
            "all blocks alike."
        )
    else:
        text = "Each block differs from one common background, so a block is a community."
    if model.layers[0].activity is not None:
        text += " Each node has its own activity, so blocks are not just levels of degree."
    if model.design is not None and model.design.names:
        text += f" The blocks show what {' and '.join(model.design.names)} cannot explain."
    if len(model.layers) > 1:
        text += " The layers share the blocks."
    return text


def describe_question(model: BoundModel) -> tuple[str, str]:
    """Which question the model answers, and the structure that answers the other."""
    if model.bipartite:
        return "This model asks which nodes of a side tie to the other side alike.", ""
    if model.full_matrix:
        return (
            "This model asks which nodes play the same role. Roles predict well, but are often "
            "finer than communities. For communities,"
        ), "communities"
    return (
        "This model asks which nodes form communities. For nodes that play the same role, whether "
        "or not they tie to each other,"
    ), "roles"


def describe_priors(model: BoundModel) -> list[tuple[str, str]]:
    """Rows for the table of settings."""
    rows = []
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
        }
        rows += [
            (f"{name}, {layer.name}" if layer.name else name, x) for name, x in own.items() if x
        ]
    return rows


def _describe_family(layer: BoundLayer) -> str:
    return layer.label + "".join(f", {name} = {value}" for name, value in layer.fixed.items())


def _list(laws: dict) -> str:
    return "; ".join(
        f"{name}{':' if isinstance(x, Learnt) else ' ~'} {x}" for name, x in laws.items()
    )
