"""The model as a user states it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, cast

from gsbm.errors import GsbmError, require_choice, require_number
from gsbm.model import categorical
from gsbm.model.families import FAMILIES, built_in
from gsbm.model.family import Family, PriorRule
from gsbm.model.partitions import DMA, GeometricK, PartitionPrior
from gsbm.model.priors import Beta, Gamma, LogNormal, Prior
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import count_zeros, observed_weights

ZERO_PARAMETER = "p_zero"
OF_A_FAMILY = "priors", "between_priors", "zero_inflated", "unit"
OF_A_LAYER = "family", *OF_A_FAMILY


@dataclass(frozen=True, eq=False)
class Model:
    """A generalised stochastic block model. By default it is the paper's.

    Args:
        family: the name of a built-in family, or a `Family`. Layers can each have their own, as
            {layer: family}; give a `Model` in place of a family to set that layer's priors and
            zero inflation too.
        partition_prior: `DMA`, `PriorOnK`, `FixedK` or `CRP`.
        priors: priors that replace the family's, by parameter. A number fixes the parameter.
        between_priors: priors for pairs between blocks, where they differ from `priors`.
        zero_inflated: mix the family with a mass at zero, whose probability is `p_zero`.
        affiliation: let all blocks share one parameter.
        full_matrix: give each pair of blocks its own parameter, in place of one background.
        activity: let nodes differ in how many ties they make. Give a `Gamma` or `LogNormal`
            prior, or True to learn a heavy-tailed one.
        covariates: names of the network's covariates, or {name: prior of its coefficient}. A name
            such as "same:office" makes one from a node attribute, as do difference, sum, sender
            and receiver.
        learnt_priors: learn from the blocks the priors that you have not set.
        unit: the weight that a discrete family counts as 1.
    """

    family: str | Family | Mapping[str, str | Family | Model]
    partition_prior: PartitionPrior = field(default_factory=DMA)
    _: KW_ONLY
    priors: Mapping[str, PriorRule] = field(default_factory=dict)
    between_priors: Mapping[str, PriorRule] = field(default_factory=dict)
    zero_inflated: bool = False
    affiliation: bool = False
    full_matrix: bool = False
    activity: Prior | bool | None = False
    covariates: Sequence[str] | Mapping[str, Prior | None] = ()
    learnt_priors: bool = False
    unit: float = 1.0

    @classmethod
    def communities(
        cls, family: Any, partition_prior: PartitionPrior | None = None, **settings: Any
    ) -> Model:
        """Groups that differ from one background, whatever their members' degrees."""
        settings = {"activity": True, "learnt_priors": True} | settings
        return cls(family, GeometricK() if partition_prior is None else partition_prior, **settings)

    @classmethod
    def roles(
        cls, family: Any, partition_prior: PartitionPrior | None = None, **settings: Any
    ) -> Model:
        """Groups whose members tie to every group alike. It predicts best, with finer blocks."""
        return cls.communities(family, partition_prior, **{"full_matrix": True} | settings)

    @staticmethod
    def auto(family: Any = None, **settings: Any) -> Auto:
        """Let `sample` choose among the paper's model, communities and roles, by prediction.

        It chooses the family too, unless you name one. Other settings go to every candidate.
        """
        return Auto(family, settings)

    def __post_init__(self) -> None:
        if not isinstance(self.partition_prior, PartitionPrior):
            raise GsbmError("partition_prior must be a DMA, PriorOnK, FixedK or CRP.")
        if self.affiliation and self.full_matrix:
            raise GsbmError(
                "affiliation has two parameters in all, and full_matrix has one for each pair of "
                "blocks. Choose one of them."
            )
        if not isinstance(self.activity, bool | Gamma | LogNormal | None):
            raise GsbmError("activity must be True, False, or a Gamma or LogNormal prior.")
        self._check_covariates()
        if isinstance(self.family, Mapping):
            for part in self.family.values():
                _of_layer(self, part)
            return
        require_number("unit", self.unit)
        if self.family == categorical.CATEGORICAL:
            return  # its parameters follow the levels that the data show
        family = family_of(self)
        if self.unit == 0 or (self.unit != 1 and not family.discrete):
            raise GsbmError("unit is for a discrete family, and cannot be 0. Leave it out.")
        if self.zero_inflated and ZERO_PARAMETER in family.parameters:
            raise GsbmError(f"Zero inflation adds {ZERO_PARAMETER}. Rename that parameter.")
        for name in (*self.priors, *self.between_priors):
            require_choice(f"A parameter of {family.name}", name, default_priors(self))

    def _check_covariates(self) -> None:
        given = self.covariates
        priors = given.values() if isinstance(given, Mapping) else ()
        if (
            isinstance(given, str)
            or not isinstance(given, Mapping | Sequence)
            or not all(isinstance(name, str) for name in given)
            or not all(isinstance(prior, Prior | None) for prior in priors)
        ):
            raise GsbmError(
                "covariates must be a list of names, or {name: prior}. Their values go to the "
                "network, as in Network.from_matrix(w, covariates={name: matrix})."
            )


@dataclass(frozen=True, eq=False)
class Auto:
    """What `Model.auto` returns."""

    family: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)


def require_model(model: Any) -> None:
    if isinstance(model, Auto):
        raise GsbmError("Only a fit can choose its model. Name the family and the structure here.")
    if not isinstance(model, Model):
        raise GsbmError("The model must be a gsbm.Model, such as gsbm.Model('poisson').")


def family_of(model: Model) -> Family:
    """Of a model with one family."""
    if isinstance(model.family, Family):
        return model.family
    if (family := built_in(str(model.family))) is None:
        require_choice("The family", model.family, [*FAMILIES, categorical.CATEGORICAL])
    return cast(Family, family)


def with_unit(label: str, unit: float) -> str:
    """A family's label, with the weight that it counts as 1."""
    return label if unit == 1 else f"{label} in units of {unit:.12g}"


def default_priors(model: Model) -> dict[str, PriorRule]:
    family = family_of(model)
    priors = {name: family.priors[name] for name in family.parameters}
    return {**priors, ZERO_PARAMETER: Beta(1, 1)} if model.zero_inflated else priors


def layer_models(model: Model, network: Network) -> dict[str, Model]:
    """For each layer, the model with that layer's family."""
    if not isinstance(model.family, Mapping):
        return {name: _with_levels(model, own) for name, own in layers_of(network).items()}
    families = {str(name): part for name, part in model.family.items()}
    if set(families) != set(network.layers):
        has = f"the layers {', '.join(network.layers)}" if network.layers else "no layers"
        raise GsbmError(
            f"The model has families for {', '.join(families)}, and the network has {has}. "
            "Give one family for each layer, or one for all."
        )
    return {k: _with_levels(_of_layer(model, families[k]), x) for k, x in network.layers.items()}


def _with_levels(model: Model, network: Network) -> Model:
    """A categorical family that lists no levels takes those of the data."""
    if model.family != categorical.CATEGORICAL:
        return model
    if not len(weights := observed_weights(network)):
        raise GsbmError("There are no weights to take levels from. Name them: categorical(-1, 1).")
    if weights.min() == weights.max():
        return replace(model, family="bernoulli", unit=float(weights[0]), zero_inflated=False)
    inflated = model.zero_inflated or count_zeros(network) > 0
    return replace(model, family=categorical.name_for(weights), zero_inflated=inflated)


def _of_layer(model: Model, part: Any) -> Model:
    if isinstance(part, Mapping) or isinstance(getattr(part, "family", None), Mapping):
        raise GsbmError("A layer takes one family. Give a name, a Family, or a Model of one.")
    if not isinstance(part, Model):
        return replace(model, family=part)
    shared = part.affiliation, part.full_matrix, part.activity, part.covariates, part.learnt_priors
    if any(shared) or part.partition_prior != DMA():
        raise GsbmError(
            f"A layer's own Model can set only {', '.join(OF_A_LAYER)}. Set the rest for all "
            "layers, on the outer Model."
        )
    return replace(model, **{name: getattr(part, name) for name in OF_A_LAYER})
