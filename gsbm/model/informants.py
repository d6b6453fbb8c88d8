"""Attributes of the nodes that inform the blocks. `sampler/attributes.py` gives their term."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.model.categories import MISSING, Categories, categories_of
from gsbm.network.network import Network

InformedBy = Sequence[str] | Mapping[str, float | None]
KNOWN_GROUPS = "group"  # their name, unless an attribute has it
_CONCENTRATIONS = 1e-9, 1e9  # beyond these a strength is lost in rounding
_MOST_VALUES = 1000  # each has a count in every block


@dataclass(frozen=True, eq=False)
class Informant:
    name: str
    concentration: float | None  # None if it is learnt
    categories: Categories
    shares: NDArray[Any]  # of the values
    codes: NDArray[Any] = field(default_factory=lambda: np.zeros(0, int))  # a record lacks them

    def record(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "concentration": self.concentration,
            "values": list(self.categories.values),
            "cuts": list(self.categories.cuts),
            "shares": self.shares.tolist(),
            "digest": hashlib.sha256(self.codes.astype("<i8").tobytes()).hexdigest()[:16],
        }


def restore_informant(record: Mapping[str, Any]) -> Informant:
    categories = Categories(tuple(record["values"]), tuple(record["cuts"]))
    shares = np.array(record["shares"])
    return Informant(record["name"], record["concentration"], categories, shares)


def concentrations_of(given: Any) -> dict[str, float | None]:
    """From the setting `informed_by`."""
    names = [given] if isinstance(given, str) else () if given is None else given
    if not isinstance(names, Mapping | Sequence) or not all(isinstance(x, str) for x in names):
        raise GsbmError(
            "informed_by must be a list of names, or {name: concentration}. The values go to the "
            "network, as in Network.from_matrix(w, attributes={name: values})."
        )
    stated = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
    low, high = _CONCENTRATIONS
    for name, x in stated.items():
        is_number = isinstance(x, Real) and not isinstance(x, bool)
        if x is not None and not (is_number and low <= x <= high):
            raise GsbmError(
                f"informed_by takes a concentration for {name}, from {low:g} to {high:g}, or None "
                "to learn it. The attribute's values go to the network."
            )
    return {name: None if x is None else float(x) for name, x in stated.items()}


def attributes_of(network: Network) -> dict[str, Sequence[str]]:
    """With the known groups."""
    groups = {} if network.groups is None else {KNOWN_GROUPS: network.groups}
    return {**groups, **network.attributes}


def categories_in(network: Network, name: str) -> Categories:
    is_text = name not in network.attributes or network.attribute_types.get(name) == "string"
    return categories_of(attributes_of(network)[name], may_cut=not is_text)


def bind_informants(given: Any, network: Network) -> tuple[Informant, ...]:
    return tuple(_bind(*stated, network) for stated in concentrations_of(given).items())


def _bind(name: str, concentration: float | None, network: Network) -> Informant:
    known = attributes_of(network)  # the readers drop an attribute that is blank throughout
    if not any(known.get(name, ())):
        others = ", ".join(x for x in known if any(known[x]))
        raise GsbmError(
            f"informed_by names {name!r}, and no node has a value of it. "
            + (f"The nodes have {others}. Name one of those, or give" if others else "Give")
            + f" some nodes a value of {name}, as in a table of nodes."
        )
    categories = categories_in(network, name)
    codes = categories.encode(known[name])
    counts = np.bincount(codes[codes != MISSING])
    if len(counts) < 2:
        raise GsbmError(
            f"{name} has {'only one value' if len(counts) else 'only missing values'}, so it "
            "cannot tell groups apart. Give it two or more, or leave it out of informed_by."
        )
    if len(counts) > _MOST_VALUES:
        raise GsbmError(
            f"{name} has {len(counts):,} values, and informed_by takes up to {_MOST_VALUES:,}. "
            "Join the rare ones, or leave them blank."
        )
    if all((x != MISSING).any() for x in np.split(codes, [network.n_rows or 0])):
        raise GsbmError(
            f"Both sides have values of {name}, and a block never spans the sides, so it would "
            "seem to explain them. Make it two attributes, each blank on the other side."
        )
    return Informant(name, concentration, categories, counts / counts.sum(), codes)


def used_to_inform(codes: NDArray[Any], informing: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """By node: whether its value of this attribute informed a fit, under whatever name.

    Two attributes are taken for one if they divide alike the nodes that have both.
    """
    used = np.zeros(len(codes), bool)
    for other in informing:
        both = (codes != MISSING) & (other != MISSING)
        pairs = np.unique([codes[both], other[both]], axis=1)
        if all(len(set(row)) == len(row) for row in pairs):
            used |= both
    return used


def stand_in(name: str, concentration: float | None, n_values: int, n_nodes: int) -> Informant:
    """For a simulation: every node has one of the values v1, v2 and so on, which are as common."""
    categories = Categories(tuple(f"v{x + 1}" for x in range(n_values)))
    shares = np.full(n_values, 1 / n_values)
    return Informant(name, concentration, categories, shares, np.zeros(n_nodes, int))


def draw_strength(informant: Informant, rng: np.random.Generator) -> float:
    """1 / (1 + concentration). If it is learnt, it is 0 half the time and otherwise uniform."""
    if informant.concentration is None:
        return max(rng.uniform(-1, 1), 0.0)
    return 1 / (1 + informant.concentration)


def draw_values(
    informant: Informant, strength: float, z: NDArray[Any], rng: np.random.Generator
) -> Informant:
    """Afresh, for the nodes that have one. Its shares stay as they are."""
    codes, shares = informant.codes.copy(), informant.shares
    for block in np.unique(z):
        members = np.flatnonzero((z == block) & (codes != MISSING))
        chances = rng.dirichlet(shares * (1 / strength - 1)) if strength else shares
        codes[members] = rng.choice(len(shares), len(members), p=chances)
    return replace(informant, codes=codes)
