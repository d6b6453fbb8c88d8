"""Everything a reader needs from a fit, and a verdict on whether to trust it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from gsbm.chains.choices import Choices, choices_of
from gsbm.chains.fit import SIDES, recorded, require_fit
from gsbm.errors import ConvergenceWarning, GsbmError, require_choice
from gsbm.findings import VARIES, Caveats
from gsbm.posterior.caveats import find_caveats
from gsbm.posterior.draws import outline_of, roster_of
from gsbm.posterior.filled import filled_table
from gsbm.posterior.informed import informant_table, rests_on_attributes
from gsbm.posterior.known import agreement_by_side
from gsbm.posterior.levels import Hierarchy, levels_to_report, reported_in
from gsbm.posterior.nodes import at_level, level_table
from gsbm.posterior.parameters import aloof_blocks
from gsbm.posterior.profiles import degrees_in, group_table
from gsbm.posterior.stability import stable_level
from gsbm.posterior.tables import has_groups, summary_tables
from gsbm.posterior.verdict import Tables, has_low_chain, judge
from gsbm.words.answer import answer_lines, answer_notes, claim_lines, leading_blocks, subject_lines
from gsbm.words.caveats import UNCHECKED_FIT
from gsbm.words.chains import describe_convergence
from gsbm.words.change import describe_change, seen_by_time
from gsbm.words.groups import describe_groups, describe_stability
from gsbm.words.levels import level_lines

if TYPE_CHECKING:
    from gsbm.subjects.record import Differences

_MOST_ROWS = 20  # of a table that is printed: more would push the answer off the screen


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """What `summary` returns. Print it for the groups, the verdicts and the parameters.

    Attributes:
        claims: a verdict on the groups, their number, any moves, the parameters and each
            coefficient: "converged", "repeats" or "varies", with its evidence.
        level, levels: the level that `block` means in every table, and a column of groups for
            each level, from the finest. There is one, unless they come from `find` or `level=`.
        support: a row for each group of each level, with its `parent` in the next. Its `support`
            is the share of chains that have a near copy of it. Its `verdict` is "repeats" if half
            of them do, and so does each of two independent sets. A block that is not `placed` is
            no group, but nodes that the data cannot place.
        n_blocks: the posterior of K, which counts empty blocks.
        n_occupied, n_occupied_by_side: the posterior of the number of groups.
        nodes: the columns of `blocks.csv`, and `modal_block`.
        parameters, matrix, coefficients: medians and intervals, where the model has them.
        steps, moves: if blocks change: how many nodes moved at each step, and who they were.
        diagnostics, modes: R-hat and effective sample sizes, and the groups of chains.
        agreement: with the known groups, if any were given. Of two sides, it is the worse.
        status, verdict: "agree" if the chains converged; "disagree" if they are apart and a claim
            varies; else "unsure". And the same in words.
        stability: if the chains disagree or the groups vary, how alike two halves of the chains
            are at each level.
        ranking: of the candidates, if the model was chosen.
        fit_status, fit_verdict: from `write_report`: "good", "rough" or "poor", and in words.
    """

    n_blocks: pd.Series
    n_occupied: pd.Series
    nodes: pd.DataFrame
    parameters: pd.DataFrame
    diagnostics: pd.DataFrame
    modes: pd.DataFrame
    agreement: dict[str, float] | None
    status: str
    verdict: str
    matrix: pd.DataFrame | None = None
    coefficients: pd.DataFrame | None = None
    n_occupied_by_side: pd.DataFrame | None = None
    stability: pd.DataFrame | None = None
    ranking: pd.DataFrame | None = None
    fit_status: str | None = None
    fit_verdict: str = ""
    claims: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["claim", "verdict", "evidence"])
    )
    steps: pd.DataFrame | None = None
    moves: pd.DataFrame | None = None
    _tables: Tables = field(default_factory=dict)  # all that a folder of results is written from
    _caveats: Caveats = field(default_factory=Caveats)
    _choices: Choices = field(default_factory=Choices)
    _degrees: Any = None
    _prior: str = ""
    _aloof: Sequence[str] = field(default=(), repr=False)
    _has_low_chain: bool = False
    support: pd.DataFrame = field(default_factory=pd.DataFrame)
    level: int = 1
    _side_names: Mapping[str, str] = field(default_factory=dict)  # where the file has them
    _differences: Differences | None = None

    @property
    def differences(self) -> pd.DataFrame | None:
        """If there are subjects, the table that `gsbm.differences` gives."""
        return None if self._differences is None else self._differences.table

    @cached_property
    def filled(self) -> dict[str, pd.DataFrame]:
        """For each attribute of `informed_by`, the likeliest `value` and its `probability`."""
        if "informants" not in self._tables:
            return {}
        table = self._tables["filled"].set_index("node")
        names = self._tables["informants"]["attribute"]
        return {x: table.loc[table["attribute"] == x, ["value", "probability"]] for x in names}

    @property
    def node_differences(self) -> pd.DataFrame | None:
        """The same for each node's ties as a whole."""
        return None if self._differences is None else self._differences.nodes

    @property
    def levels(self) -> pd.DataFrame:
        """Each node's group at every level. The columns are 1, 2 and so on, from the finest."""
        keys = ["layer", "node"] if "layer" in self.nodes else "node"
        return level_table(self.nodes).set_axis(self.nodes.set_index(keys).index)

    @property
    def converged(self) -> bool:
        """Whether the chains have the best verdict."""
        return self.status == "agree"

    @property
    def finding(self) -> str:
        """The blocks, in a sentence or two."""
        return describe_groups(self)

    @property
    def change(self) -> str:
        """If blocks may change, whether they did."""
        if self.steps is None or self.moves is None:
            return ""
        return describe_change(
            self.steps, self.moves, self._caveats.covariates, self._tables.get("faded")
        )

    @property
    def common_ground(self) -> str:
        """What chains that disagree still agree on."""
        if self.stability is None:
            return ""
        return describe_stability(self.stability, stable_level(self.stability), self.nodes)

    @property
    def _groups_hold(self) -> bool:
        return VARIES not in self.claims["verdict"][:1].tolist()

    @property
    def _levels(self) -> pd.DataFrame:
        """A row for each. It is empty if there is only one."""
        table = self._tables.get("levels", pd.DataFrame())
        return table if len(table) > 1 else table[:0]

    @cached_property
    def _seen_nodes(self) -> pd.DataFrame:
        """In which no node is present at a time that shows no groups, if some other time does."""
        if self.steps is None or not (seen := seen_by_time(self.steps)).any():
            return self.nodes
        return self.nodes.assign(present=self.nodes["present"] & self.nodes["layer"].map(seen))

    @cached_property
    def _blocks(self) -> pd.DataFrame:
        return group_table(self._seen_nodes, self.support, self.level, self._degrees)

    def _repr_html_(self) -> str:
        blocks = leading_blocks(self._blocks).drop(columns=["fewest", "parent"], errors="ignore")
        blocks = blocks.assign(typical_members=blocks["typical_members"].map(", ".join))
        parts = [_paragraphs([self.finding, self.change]), _html(blocks)]
        parts.append(
            _paragraphs([*claim_lines(self.claims[:1]), *level_lines(self), *subject_lines(self)])
        )
        rest = [*claim_lines(self.claims[1:]), *answer_notes(self), self.fit_verdict]
        folded = {
            "Other claims and notes": _paragraphs(rest),
            "Steps": _html(self.steps),
            "Moves": _html(self.moves),
            "Parameters": _html(self.parameters),
            "Coefficients": _html(self.coefficients),
            "Candidate models": _html(self.ranking),
            "Diagnostics": _html(self.diagnostics),
        }
        parts += [
            f"<details><summary>{x}</summary>{own}</details>" for x, own in folded.items() if own
        ]
        return "\n".join(parts)

    def __repr__(self) -> str:
        unchecked = UNCHECKED_FIT if self._choices.found else ""
        lines = [*answer_lines(self), *filter(None, [self.fit_verdict or unchecked]), ""]
        if len(self.parameters) > _MOST_ROWS:
            return "\n".join(
                [*lines, f"See .parameters for its {len(self.parameters):,} estimates."]
            )
        table = self.parameters.astype({"size": "string"}).fillna({"size": ""})
        table = table.dropna(axis=1, how="all")
        formats = {"ess": "{:.0f}".format, "r_hat": "{:.3f}".format}
        text = table.to_string(index=False, float_format="{:.4g}".format, formatters=formats)
        if "group_parameters" in self._tables:
            lines.append("In this table, a block is one of the known groups.")
        return "\n".join([*lines, text])


def _paragraphs(texts: Sequence[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts if text)


def _html(table: pd.DataFrame | None) -> str:
    if table is None or not len(table):
        return ""
    return table.to_html(index=False, max_rows=_MOST_ROWS, float_format="{:.4g}".format)


def summary(
    fit: xr.DataTree,
    reference: Any = None,
    *,
    chains: Sequence[int] | None = None,
    level: int | None = None,
) -> Summary:
    """Summarise a fit, and warn if its groups vary or a chain is far too low.

    Args:
        reference: a known group for each node, by name or in the order of `Network.nodes`.
            Parameters are then given for those groups, to which each draw is matched, and not for
            the blocks of the best partition. If blocks change it only gives the agreement, and may
            be {layer: such groups}.
        chains: use only these chains, such as one group of `Summary.modes`.
        level: find the levels above the blocks, and describe this one. Level 1 is the blocks.
    """
    require_fit(fit)
    if chains is not None:
        if not len(chains) or not set(chains) <= set(fit["posterior"]["chain"].to_numpy()):
            raise GsbmError("chains must list some of the fit's chains, which count from 0.")
        fit = fit.sel(chain=list(dict.fromkeys(chains)))
    if reference is not None:
        reference = _at_each_time(fit, reference)
        if not has_groups(reference):
            raise GsbmError("The reference gives no node a group. Give some, or leave it out.")
    result = summarise(fit, reference, None if level is None else levels_to_report(fit, level))
    warn_if_in_doubt(result)
    return result


def _at_each_time(fit: xr.DataTree, reference: Any) -> list[str]:
    roster, times = roster_of(fit), outline_of(fit).times
    given = {str(x): own for x, own in reference.items()} if isinstance(reference, Mapping) else {}
    if times and given and all(map(pd.api.types.is_list_like, given.values())):
        for time in given:
            require_choice("A time of the reference", time, times)
        rows = {x: roster.labels(own, f"The reference at {x}") for x, own in given.items()}
        return [group for x in times for group in rows.get(x, [""] * len(roster.names))]
    return list(roster.labels(reference, "The reference")) * (len(times) or 1)


def warn_if_in_doubt(result: Summary) -> None:
    """A chain that is far too low has no say in the groups, but it has in the other figures."""
    if result.status == "disagree" and (result._has_low_chain or not result._groups_hold):
        warnings.warn(result.verdict, ConvergenceWarning, stacklevel=3)


def summarise(
    fit: xr.DataTree, groups: Sequence[Any] | None, hierarchy: Hierarchy | None = None
) -> Summary:
    """With no warning. The known `groups` are in the fit's order of nodes."""
    return assemble(fit, summary_tables(reported_in(fit, hierarchy), groups, hierarchy), groups)


def assemble(fit: xr.DataTree, tables: Tables, groups: Sequence[Any] | None) -> Summary:
    nodes, diagnostics, modes = tables["nodes"], tables["diagnostics"], tables["modes"]
    if outline_of(fit).informants:
        informants = informant_table(fit).assign(alone=rests_on_attributes(fit))
        tables = tables | {"informants": informants, "filled": filled_table(fit, nodes)}
    scores = None
    if groups is not None and has_groups(groups):
        tables = tables | {"agreement": agreement_by_side(nodes, groups)}
        scores = tables["agreement"][["adjusted_rand_index", "v_measure"]].min().to_dict()
    parameters = tables.get("group_parameters", tables["parameters"])
    counts = _shares(fit, "n_blocks"), _shares(fit, "n_occupied")
    convergence = judge(fit, tables)
    verdict = convergence.status, describe_convergence(convergence)
    names = "matrix", "coefficients", "stability", "claims", "steps", "moves", "support"
    wider: dict[str, Any] = {name: tables.get(name) for name in names}
    wider |= {"_tables": tables, "_choices": choices_of(fit), "_has_low_chain": has_low_chain(fit)}
    if "levels" in tables:
        wider["level"] = int(tables["levels"].query("described")["level"].item())
    wider["_aloof"] = aloof_blocks(tables["parameters"], outline_of(fit))
    wider["_caveats"] = find_caveats(fit, at_level(nodes, 1)["block"].to_numpy())
    wider["_prior"] = recorded(fit, "model")["partition_prior"]
    wider["_degrees"] = degrees_in(fit)
    if ranking := choices_of(fit).ranking:
        wider["ranking"] = pd.DataFrame(ranking)
    if "n_occupied_by_side" in fit["posterior"]:
        shares = {side: _shares(fit.sel(side=side), "n_occupied_by_side") for side in SIDES}
        wider["n_occupied_by_side"] = pd.DataFrame(shares).fillna(0).rename_axis("n_occupied")
    return Summary(*counts, nodes, parameters, diagnostics, modes, scores, *verdict, **wider)


def _shares(fit: xr.DataTree, name: str) -> pd.Series:
    counts = pd.Series(fit["posterior"][name].to_numpy().ravel(), name=name)
    return counts.value_counts(normalize=True).sort_index().rename("probability")
