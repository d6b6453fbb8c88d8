"""A paragraph for a methods section, with its references."""

from __future__ import annotations

import math
import re
import textwrap
from typing import TYPE_CHECKING

import xarray as xr

from gsbm.chains.choices import choices_of
from gsbm.chains.fit import recorded
from gsbm.findings import OWN_STARTS, REPEATS, SAME_GROUPS, SAME_MEMBERS, VARIES
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.learnt import Learnt
from gsbm.words.chains import COMMON_START
from gsbm.words.grammar import counted, listed, plural, rounded_r_hat
from gsbm.words.groups import allows_one_block
from gsbm.words.model import covariates_of, describe_effort, describe_eta
from gsbm.words.run import describe_search, describe_stop

if TYPE_CHECKING:
    from gsbm.posterior.summary import Summary

REFERENCES = {
    "Ludkin 2020": "Ludkin, M. (2020). Inference for a generalised stochastic block model with "
    "unknown number of blocks and non-conjugate edge models. Computational Statistics & Data "
    "Analysis 152.",
    "Karrer and Newman 2011": "Karrer, B. and Newman, M. E. J. (2011). Stochastic blockmodels and "
    "community structure in networks. Physical Review E 83, 016107.",
    "Mariadassou et al. 2010": "Mariadassou, M., Robin, S. and Vacher, C. (2010). Uncovering "
    "latent structure in valued graphs: a variational approach. Annals of Applied Statistics 4, "
    "715–742.",
    "Yang et al. 2011": "Yang, T., Chi, Y., Zhu, S., Gong, Y. and Jin, R. (2011). Detecting "
    "communities and their evolutions in dynamic social networks: a Bayesian approach. Machine "
    "Learning 82, 157–189.",
    "Matias and Miele 2017": "Matias, C. and Miele, V. (2017). Statistical clustering of temporal "
    "networks through a dynamic stochastic block model. Journal of the Royal Statistical Society "
    "B 79, 1119–1141.",
    "Dahl 2003": "Dahl, D. B. (2003). An improved merge-split sampler for conjugate Dirichlet "
    "process mixture models. Technical Report 1086, Department of Statistics, University of "
    "Wisconsin–Madison.",
    "Vehtari et al. 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. "
    "(2021). Rank-normalization, folding, and localization: an improved R-hat for assessing "
    "convergence of MCMC. Bayesian Analysis 16, 667–718.",
    "Hennig 2007": "Hennig, C. (2007). Cluster-wise assessment of cluster stability. "
    "Computational Statistics & Data Analysis 52, 258–271.",
    "Wade and Ghahramani 2018": "Wade, S. and Ghahramani, Z. (2018). Bayesian cluster analysis: "
    "point estimation and credible balls. Bayesian Analysis 13, 559–626.",
}
_FAMILIES = {"negbin": "negative binomial", "student_t": "Student t"} | {
    name: name.title() for name in ("bernoulli", "poisson", "weibull")
}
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
_OUTCOMES = {
    REPEATS: "Two independent sets of chains gave like answers for {}, short of convergence.",
    VARIES: "Neither convergence nor repetition by independent chains was shown for {}.",
}
_LONGEST_PRIOR = 200  # letters; a table of weights can be far longer
_FIT = {"good": "showed no misfit", "rough": "showed some misfit", "poor": "showed clear misfit"}


def describe_methods(
    fit: xr.DataTree, model: BoundModel, summary: Summary
) -> tuple[str, list[str]]:
    parts = [
        _model(fit, model),
        _parameter_priors(model),
        _missing(fit),
        _absent(summary),
        _choice(fit, summary),
        _sampling(fit),
        _checks(fit, model, summary),
        _partition(summary),
        _claims(summary),
    ]
    text = " ".join(filter(None, parts))
    return text, sorted(entry for key, entry in REFERENCES.items() if key in text)


def _model(fit: xr.DataTree, model: BoundModel) -> str:
    if model.bipartite:
        cells = "each row block with each column block"
    elif model.full_matrix:
        cells = "each pair of blocks"
    else:
        inside = "all blocks together" if model.affiliation else "each block"
        cells = f"the pairs inside {inside} and for all other pairs"
    features = [
        _families(model),
        f"parameters for {cells}",
    ]
    if model.times:
        features.append(
            f"a block for each node at each of {model.n_times} times, which at each step is drawn "
            f"again with a probability that is {describe_eta(model)} (after Yang et al. 2011; "
            "Matias and Miele 2017)"
        )
        features.append("no parameter that two times share")
    elif len(model.layers) > 1:
        features.append(f"one partition shared by the {len(model.layers)} layers")
    if active := [layer.name for layer in model.layers if layer.activity is not None]:
        some = f" in {listed(active)}" if len(active) < len(model.layers) else ""
        features.append(f"an activity for each node{some} (after Karrer and Newman 2011)")
    if sized := [layer.name for layer in model.layers if layer.weight_activity]:
        some = f" in {listed(sized)}" if len(sized) < len(model.layers) else ""
        features.append(f"an effect of each node on the size of its non-zero weights{some}")
    if effort := describe_effort(model):
        features.append(effort)
    if names := covariates_of(model):
        covariates = f"{plural('covariate', len(names))} {listed(names)}"
        features.append(f"the {covariates} (after Mariadassou et al. 2010)")
        if sized:
            features.append("separate coefficients for the ties and for their weights")
    if any(any(layer.learnt()) for layer in model.layers):
        features.append("hierarchical priors")
    kind = "the" if model.is_papers else "an extension of the"
    return (
        f"We fitted {kind} generalised stochastic block model (Ludkin 2020) with gsbm "
        f"{recorded(fit, 'versions')['gsbm']}. It had {', '.join(features[:-1])}, and "
        f"{features[-1]}. The prior on the blocks{' of each side' if model.bipartite else ''} was "
        f"{_prior(recorded(fit, 'model')['partition_prior'])}."
    )


def _families(model: BoundModel) -> str:
    layers: dict[str, list[str]] = {}
    for layer in model.layers:
        layers.setdefault(_family(layer), []).append(layer.name)
    if len(layers) == 1:
        return f"{_family(model.layers[0])} weights"
    return listed([f"{family} weights in {listed(names)}" for family, names in layers.items()])


def _parameter_priors(model: BoundModel) -> str:
    """Those that were not learnt."""
    each = (_fixed_priors(layer, model.bipartite) for layer in model.layers)
    distinct = dict.fromkeys(filter(None, each))
    text = "; ".join(distinct)
    if len(text) > _LONGEST_PRIOR or (model.times and len(distinct) > 1):
        return "The priors on the parameters are listed with the settings of the run."
    return f"We took {text}." if text else ""


def _fixed_priors(layer: BoundLayer, bipartite: bool) -> str:
    usual = layer.between if bipartite else layer.within  # two sides have no pair inside a block
    within = {name: law for name, law in usual.items() if not isinstance(law, Learnt)}
    parts = [f"{name} ~ {law}" for name, law in within.items()]
    for name, law in layer.between.items():
        if not isinstance(law, Learnt) and law != within.get(name):
            parts.append(f"{name} ~ {law} between blocks")
    if not layer.effort_is_trials:
        parts += [f"{name} = {value:g}" for name, value in layer.fixed.items()]
    return listed(parts) if parts else ""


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


def _family(layer: BoundLayer) -> str:
    name = layer.family.name
    return layer.label.replace(name, _FAMILIES.get(name, name))


def _prior(recorded_as: str) -> str:
    if geometric := re.match(r"GeometricK\(ratio=([^,)]+)", recorded_as):
        return f"geometric in their number, with ratio {geometric[1]}"
    return textwrap.shorten(recorded_as, _LONGEST_PRIOR, placeholder=" ...")


def _choice(fit: xr.DataTree, summary: Summary) -> str:
    if search := describe_search(choices_of(fit)):
        text = f"{search} The family followed by rule from the weights, with no comparison of fits."
        if any("weight_activity" in x for x in recorded(fit, "model").get("layers", ())):
            text += " The effects on the weights were added since they predicted held-out ones."
        return text
    if summary.ranking is None or len(summary.ranking) == 1:
        return ""
    return (
        f"We chose this model from {len(summary.ranking)} candidates by the log predictive density "
        "of held-out pairs, preferring a simpler one that predicted about as well. The intervals "
        "do not allow for that choice."
    )


def _sampling(fit: xr.DataTree) -> str:
    settings, (chains, draws) = recorded(fit, "settings"), fit["posterior"]["n_blocks"].shape
    made = settings["draws"]
    moves = "Markov chain Monte Carlo, with Gibbs updates and split-merge moves (after Dahl 2003)"
    if "layer" in fit["blocks"].sizes:
        moves += ", each node's path being drawn by forward filtering and backward sampling"
    if settings["moves"] != "default":
        moves = "the reversible-jump sampler of Ludkin 2020, with corrected acceptance ratios"
    thinned = f", thinned by {settings['thin']}," if settings["thin"] > 1 else ""
    start = _STARTS[settings["init"].split()[0]]
    text = (
        f"We sampled by {moves}: {counted(chains, 'chain')} of {counted(made, 'draw')}{thinned} "
        f"after {counted(settings['warmup'], 'iteration')} of warm-up (seed {settings['seed']}), "
        f"started from {start}."
    )
    if draws < made:
        text += f" We used {counted(draws, 'draw')} of each."
    if chains > 1 and settings["init"].split()[0] not in OWN_STARTS:
        text += f" {COMMON_START}"
    started = max(settings["chains"], int(fit["posterior"]["chain"].max()) + 1)
    if removed := max(started - choices_of(fit).left_out - chains, 0):
        text += f" We left out {counted(removed, 'further chain')}."
    return f"{text} {describe_stop(choices_of(fit))}".strip()


def _checks(fit: xr.DataTree, model: BoundModel, summary: Summary) -> str:
    worst, fewest = summary.diagnostics["r_hat"].max(), summary.diagnostics["ess_bulk"].min()
    text = "The run was too short to check convergence."
    if not math.isnan(worst):
        several = fit["posterior"].sizes["chain"] > 1
        opening = _AGREEMENT[summary.status] if several else "One chain cannot show agreement"
        text = (
            f"{opening}: over the likelihood, the counts of blocks and the "
            f"parameters, the largest rank-normalised R-hat was {rounded_r_hat(worst)} and the "
            f"smallest bulk effective sample size {math.floor(fewest):,} (Vehtari et al. 2021)"
        )
        text += (
            f", and they settled in {len(summary.modes)} modes." if len(summary.modes) > 1 else "."
        )
    if summary.fit_status:
        weighted = any(layer.family.support != "binary" for layer in model.layers)
        checked = "ties, weights and node strengths" if weighted else "ties and degrees"
        text += f" Posterior predictive checks of {checked} {_FIT[summary.fit_status]}."
    return text


def _partition(summary: Summary) -> str:
    nodes = summary.nodes
    count = nodes["block"].nunique()
    if count == (2 if "side" in nodes else 1):
        return "" if allows_one_block(summary._prior) else "The draws gave no evidence of groups."
    text = (
        "We summarised the draws by a partition, based on a greedy search for the least expected "
        "variation of information (Wade and Ghahramani 2018)."
    )
    if "layer" in nodes:
        text = (
            "We summarised the draws by a partition: we matched each to a draw of low expected "
            "variation of information (Wade and Ghahramani 2018), and gave each node at each time "
            "its most frequent block."
        )
    for side, own in nodes.groupby("side", sort=False) if "side" in nodes else ():
        if own["fine_block" if "fine_block" in nodes else "block"].nunique() == 1:
            text += f" It keeps the {side} together, as they showed no evidence of groups."
    if "fine_block" not in nodes:
        return f"{text} It has {count:,} blocks. {_support(summary)}".strip()
    return (
        f"{text} We joined its most alike blocks into a tree, and report its cut into {count:,} "
        "blocks, the finest level tried at which two halves of the chains agreed to an adjusted "
        f"Rand index of {SAME_GROUPS}."
    )


def _support(summary: Summary) -> str:
    repeating = int((summary.support["verdict"] == REPEATS).sum())
    if not repeating:
        return ""
    return (
        f"For {repeating:,} of them, each of two independent sets of chains, and at least half of "
        f"the chains, had a block with a Jaccard index of at least {SAME_MEMBERS} (Hennig 2007)."
    )


def _claims(summary: Summary) -> str:
    """Those that did not converge."""
    claims, parts = summary.claims, []
    for verdict, outcome in _OUTCOMES.items():
        if names := claims["claim"][claims["verdict"] == verdict].tolist():
            parts.append(outcome.format(listed([f"the {name}" for name in names])))
    if parts:
        parts.append("For those, probabilities and intervals are shares over the chains.")
    return " ".join(parts)
