"""A paragraph that can go into the methods section of a paper as it stands, with its references."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import xarray as xr

from gsbm.chains.choices import Choices, choices_of
from gsbm.chains.fit import recorded
from gsbm.findings import OWN_STARTS, REPEATS, SAME_GROUPS, SAME_MEMBERS, VARIES, Caveats, Misfit
from gsbm.model.bound import BoundModel
from gsbm.model.partitions import restore_prior
from gsbm.words.caveats import beyond, describe_unobserved
from gsbm.words.chains import COMMON_START
from gsbm.words.change import seen_by_time
from gsbm.words.dependence import name_finding, name_measure
from gsbm.words.differences import describe_comparison
from gsbm.words.grammar import counted, listed, rounded_r_hat
from gsbm.words.groups import allows_one_block
from gsbm.words.levels import methods_of_levels
from gsbm.words.methods_model import describe_all_priors, describe_model
from gsbm.words.model import covariates_of
from gsbm.words.references import REFERENCES

if TYPE_CHECKING:
    from gsbm.posterior.summary import Summary

_AGREEMENT = {
    "agree": "The chains agreed",
    "unsure": "The chains were not shown to converge",
    "disagree": "The chains did not converge",
}
_STARTS = {
    "search": "a search for high posterior density",
    "prior": "the prior",
    "one_block": "a single block",
    "singletons": "a block for each node",
    "partition": "a given partition",
}
_BY_RULE = (
    "The distribution of the weights was chosen by rule from their values, without comparing fits."
)
_OTHER_FITS = {
    "no roles": "A second model, in which each pair of blocks had its own parameters, gave no "
    "evidence of groups either.",
    "no communities": "We chose this model after one with a single set of parameters for all pairs "
    "between blocks had given no evidence of groups.",
    "small roles": "A second model, in which each pair of blocks had its own parameters, did not "
    "divide the bulk of the nodes either.",
    "small communities": "We chose this model after one with a single set of parameters for all "
    "pairs between blocks had left nearly all the nodes in one block.",
}
_STOPS = {
    "agreed": "Sampling was extended until the chains agreed.",
    "repeated": "Sampling was extended until the groups repeated in independent chains.",
    "budget": "Sampling was extended until it had used its budget of computation.",
    "stalled": "Sampling was extended until further draws had stopped helping convergence.",
}
_OUTCOMES = {
    REPEATS: "Two independent sets of chains gave similar results for {}, short of convergence.",
    VARIES: "Neither convergence nor repetition by independent chains was shown for {}.",
}
_FIT = {"good": "showed no misfit", "rough": "showed some misfit", "poor": "showed clear misfit"}


def describe_methods(
    fit: xr.DataTree,
    model: BoundModel,
    summary: Summary,
    misfit: Misfit | None = None,
    pooling: str = "",
) -> tuple[str, list[str]]:
    kind = "the" if model.is_papers else "an extension of the"
    parts = [
        f"We fitted {kind} generalised stochastic block model (Ludkin 2020) with the software "
        f"gsbm, version {recorded(fit, 'versions')['gsbm']}.",
        pooling,
        describe_model(model),
        describe_all_priors(model, restore_prior(recorded(fit, "model")["partition_prior"])),
        _missing(fit),
        _absent(summary),
        _choice(fit, summary),
        _sampling(fit),
        _convergence(fit, summary),
        _claims(summary),
        _partition(summary, model),
        _unseen(summary),
        describe_unobserved(summary._caveats),
        _outliers(summary._caveats),
        _predictive_checks(model, summary, misfit),
        "" if summary._differences is None else describe_comparison(summary._differences),
    ]
    text = " ".join(filter(None, parts))
    bare = text.replace("(", "")  # so that "Hennig (2007)" is found as well as "(Hennig 2007)"
    return text, sorted(entry for key, entry in REFERENCES.items() if key in bare)


def _missing(fit: xr.DataTree) -> str:
    if count := recorded(fit, "network").get("missing_pairs"):
        return f"We left {counted(count, 'pair')} of unknown weight out of the likelihood."
    return ""


def _absent(summary: Summary) -> str:
    if "present" not in summary.nodes:
        return ""
    if count := int((~summary.nodes["present"]).sum()):
        cases = counted(count, "case")
        return f"In {cases} a node was absent at a time, and we took its pairs there as unobserved."
    return "We took every node as observed at every time, even if it had no tie."


def _choice(fit: xr.DataTree, summary: Summary) -> str:
    if found := choices_of(fit).found:
        text = _BY_RULE
        if any("weight_activity" in x for x in recorded(fit, "model").get("layers", ())):
            text += (
                " The nodes' effects on the weights were included because they improved the "
                "prediction of held-out weights."
            )
        return f"{text} {_OTHER_FITS.get(found.reason, '')}".strip()
    if summary.ranking is None or len(summary.ranking) == 1:
        return _BY_RULE if choices_of(fit).family_by_rule else ""
    return (
        f"We chose this model from {len(summary.ranking)} candidates by the log predictive density "
        "of held-out pairs, preferring a simpler one that predicted about as well. The intervals "
        "do not allow for that choice."
    )


def _sampling(fit: xr.DataTree) -> str:
    settings, (chains, draws) = recorded(fit, "settings"), fit["posterior"]["n_blocks"].shape
    choices, made = choices_of(fit), settings["draws"]
    moves = "Markov chain Monte Carlo, with Gibbs updates and merge-split moves (Dahl 2003)"
    if "layer" in fit["blocks"].sizes:
        moves += ", and proposed each node's path by forward filtering and backward sampling"
    if settings["moves"] != "default":
        moves = "the reversible-jump sampler of Ludkin (2020), with corrected acceptance ratios"
    thinned = f", thinned by {settings['thin']}," if settings["thin"] > 1 else ""
    start = _STARTS[settings["init"].split()[0]]
    parts = [
        f"We sampled the posterior by {moves}. We kept {counted(chains, 'chain')} of "
        f"{counted(made, 'draw')}{thinned} after {counted(settings['warmup'], 'iteration')} of "
        f"warm-up (seed {settings['seed']}), started from {start}."
    ]
    if draws < made:
        parts.append(f"We used {counted(draws, 'draw')} of each.")
    if chains > 1 and settings["init"].split()[0] not in OWN_STARTS:
        parts.append(COMMON_START)
    parts += [_STOPS.get(choices.stopped or "", ""), _left_out(choices)]
    started = max(settings["chains"], int(fit["posterior"]["chain"].max()) + 1)
    if removed := max(started - choices.left_out - chains, 0):
        parts.append(f"We left out {counted(removed, 'further chain')}.")
    return " ".join(filter(None, parts))


def _left_out(choices: Choices) -> str:
    if not choices.left_out:
        return ""
    text = (
        f"The software left out {choices.left_out} of its {choices.started} chains for having "
        "settled in a mode whose estimated posterior mass was negligible beside that of the best."
    )
    if 2 * choices.left_out > choices.started:
        text += " Since most chains missed that mode, a better one may exist."
    return text


def _convergence(fit: xr.DataTree, summary: Summary) -> str:
    worst, fewest = summary.diagnostics["r_hat"].max(), summary.diagnostics["ess_bulk"].min()
    if math.isnan(worst):
        return "The run was too short to check convergence."
    several = fit["posterior"].sizes["chain"] > 1
    opening = _AGREEMENT[summary.status] if several else "One chain cannot show agreement"
    modes = f" They settled in {len(summary.modes)} modes." if len(summary.modes) > 1 else ""
    return (
        f"{opening}: over the likelihood, the number of blocks, the parameters and any node "
        f"effects, the largest rank-normalised R-hat was {rounded_r_hat(worst)} and the smallest "
        f"bulk effective sample size {math.floor(fewest):,} (Vehtari et al. 2021).{modes}"
    )


def _claims(summary: Summary) -> str:
    """Those that did not converge."""
    claims, parts = summary.claims, []
    for verdict, outcome in _OUTCOMES.items():
        names = claims["claim"][claims["verdict"] == verdict].tolist()
        named = [f"the {x}" for x in names if not x.startswith("coefficient of ")]
        if count := len(names) - len(named):
            total = int(claims["claim"].str.startswith("coefficient of ").sum())
            every = "the coefficients" if total > 1 else "the coefficient"
            named.append(every if count == total else f"{count:,} of the {total:,} coefficients")
        if named:
            parts.append(outcome.format(listed(named)))
    if parts:
        parts.append(
            "For these, probabilities and intervals are frequencies in the pooled chains, and may "
            "differ from those of the exact posterior."
        )
    return " ".join(parts)


def _partition(summary: Summary, model: BoundModel) -> str:
    caveats = summary._caveats
    nodes, no_groups = summary.nodes, f"no evidence of groups{beyond(covariates_of(model))}"
    count = nodes["block"].nunique()
    if count == (2 if "side" in nodes else 1):
        if allows_one_block(summary._prior):
            return ""
        if not caveats.has_ties:
            return "The network had no ties, so we report no groups."
        if noise := caveats.noise:
            return (
                f"We report no groups, because the largest eigenvalue of the correlation matrix, "
                f"{noise.largest:.3g}, was below the nominal 1% critical value for independent "
                f"series, {noise.limit:.3g}, in a Tracy-Widom test with the series' effective "
                "length estimated from the eigenvalues (Patterson et al. 2006) and an allowance "
                "for autocorrelation."
            )
        doubt = "" if summary._groups_hold else ", but that did not repeat in independent chains"
        return f"The draws gave {no_groups}{doubt}."
    text = (
        "We summarised the draws by a partition, based on a greedy search for the least expected "
        "variation of information (Wade and Ghahramani 2018)."
    )
    if caveats.by_frequency:
        text = (
            "We summarised the draws by a partition that gives each node its most frequent block."
        )
    if "layer" in nodes:
        text = (
            "We summarised the draws by a partition: we matched each to a draw of low expected "
            "variation of information (Wade and Ghahramani 2018), and gave each node at each time "
            "its most frequent block."
        )
    for side, own in nodes.groupby("side", sort=False) if "side" in nodes else ():
        if own["fine_block" if "fine_block" in nodes else "block"].nunique() == 1:
            text += f" It kept the {side} together, as they showed {no_groups}."
    if "fine_block" not in nodes:
        text += f" The partition had {nodes.get('level_1', nodes['block']).nunique():,} blocks."
        levels = methods_of_levels(summary, model.full_matrix or model.bipartite)
        return " ".join(filter(None, [text, levels, _support(summary)]))
    return (
        f"{text} We joined its most similar blocks into a tree, and report its cut into {count:,} "
        "blocks, the finest level tried at which two halves of the chains agreed to an adjusted "
        f"Rand index of {SAME_GROUPS}."
    )


def _unseen(summary: Summary) -> str:
    if summary.steps is None or (seen := seen_by_time(summary.steps)).all() or not seen.any():
        return ""
    return (
        f"The blocks' parameters could not be told apart at {(~seen).sum():,} of the {len(seen):,} "
        "times, so we judged the groups at the others."
    )


def _outliers(caveats: Caveats) -> str:
    if count := sum(len(own.pairs) for own in caveats.outliers):
        return f"We kept {counted(count, 'weight')} that lay far beyond the rest."
    return ""


def _support(summary: Summary) -> str:
    repeating = int((summary._blocks["verdict"] == REPEATS).sum())
    if not repeating:
        return ""
    noun = "block" if summary.level == 1 else "group"
    return (
        f"We measured each {noun}'s stability by its largest Jaccard index with a {noun} of "
        "another partition, as Hennig (2007) does, but across chains and not across resampled "
        f"data. For {counted(repeating, noun)}, that index was at least {SAME_MEMBERS} in both of "
        "two independent sets of chains, and in at least half of the single chains."
    )


def _predictive_checks(model: BoundModel, summary: Summary, misfit: Misfit | None) -> str:
    if not summary.fit_status:
        return ""
    weighted = any(layer.family.support != "binary" for layer in model.layers)
    checked = ["density", "weights", "node strengths"] if weighted else ["density", "degrees"]
    if misfit is None or not misfit.dependence:
        checked += map(name_measure, misfit.measures if misfit else ())
        return f"Posterior predictive checks of {listed(checked)} {_FIT[summary.fit_status]}."
    outcome = _FIT[misfit.status if misfit.misses else "good"]
    found = listed(list(dict.fromkeys(map(name_finding, misfit.dependence))))
    return (
        f"Posterior predictive checks of {listed(checked)} {outcome}. The network had {found} "
        "than networks simulated from the fit, so its pairs were not independent given the "
        "blocks, and the evidence for the blocks may be overstated."
    )
