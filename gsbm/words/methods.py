"""A paragraph for a methods section, with its references."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import xarray as xr

from gsbm.chains.fit import automatic, recorded
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.words.grammar import counted, rounded_r_hat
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
    "Dahl 2003": "Dahl, D. B. (2003). An improved merge-split sampler for conjugate Dirichlet "
    "process mixture models. Technical Report 1086, Department of Statistics, University of "
    "Wisconsin–Madison.",
    "Vehtari et al. 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. "
    "(2021). Rank-normalization, folding, and localization: an improved R-hat for assessing "
    "convergence of MCMC. Bayesian Analysis 16, 667–718.",
    "Wade and Ghahramani 2018": "Wade, S. and Ghahramani, Z. (2018). Bayesian cluster analysis: "
    "point estimation and credible balls. Bayesian Analysis 13, 559–626.",
}
_FAMILIES = {"negbin": "negative binomial", "student_t": "Student t"} | {
    name: name.title() for name in ("bernoulli", "poisson", "weibull")
}
_AGREEMENT = {
    "agree": "The chains agreed",
    "unsure": "The chains were not shown to agree closely",
    "disagree": "The chains did not agree",
}
_FIT = {"good": "showed no misfit", "rough": "showed slight misfit", "poor": "showed clear misfit"}


def describe_methods(
    fit: xr.DataTree, model: BoundModel, summary: Summary
) -> tuple[str, list[str]]:
    parts = _model(fit, model, summary), _sampling(fit), _checks(summary), _partition(summary)
    text = " ".join(parts)
    return text, sorted(entry for key, entry in REFERENCES.items() if key in text)


def _model(fit: xr.DataTree, model: BoundModel, summary: Summary) -> str:
    first, prior = model.layers[0], recorded(fit, "model")["partition_prior"]
    cells = "each pair of blocks" if model.full_matrix else "each block and one for all other pairs"
    cells = "all blocks together and one for all other pairs" if model.affiliation else cells
    covariates = list(first.coefficients)
    features = {
        f"{' and '.join(dict.fromkeys(map(_family, model.layers)))} weights": True,
        f"a parameter for {cells}": True,
        "separate blocks on each side": model.bipartite,
        f"one partition for all {len(model.layers)} layers": len(model.layers) > 1,
        "degree correction (Karrer and Newman 2011)": first.activity is not None,
        f"the covariates {', '.join(covariates)} (Mariadassou et al. 2010)": covariates,
        "priors learnt from the data": any(first.learnt()),
    }
    *others, last = (words for words, present in features.items() if present)
    geometric = re.match(r"GeometricK\(ratio=([\d.]+)", prior)
    prior = f"geometric in their number, with ratio {geometric[1]}" if geometric else prior[:200]
    text = (
        "We fitted a generalised stochastic block model (Ludkin 2020) with gsbm "
        f"{recorded(fit, 'versions')['gsbm']}. It had {', '.join(others)}, and {last}. The prior "
        f"on the blocks was {prior}."
    )
    if "found" in automatic(fit):
        text += f" {describe_search(automatic(fit))} The family followed by rule from the kind of"
        text += " weights, and was not compared with others."
    if summary.ranking is not None and len(summary.ranking) > 1:
        text += (
            f" We chose this model from {len(summary.ranking)} candidates by the log predictive "
            "density of held-out pairs, taking the simplest within one standard error of the best."
        )
    return text


def _family(layer: BoundLayer) -> str:
    name = layer.family.name
    return layer.label.replace(name, _FAMILIES.get(name, name))


def _sampling(fit: xr.DataTree) -> str:
    settings, (chains, draws) = recorded(fit, "settings"), fit["posterior"]["n_blocks"].shape
    moves = "Gibbs sampling with split-merge moves (Dahl 2003)"
    if settings["moves"] != "default":
        moves = "that paper's reversible-jump sampler, with corrected acceptance ratios"
    thinned = f", thinned by {settings['thin']}," if settings["thin"] > 1 else ""
    text = (
        f"The posterior was drawn by {moves}: {counted(chains, 'chain')} of {draws:,} "
        f"draws{thinned} after {settings['warmup']:,} iterations of warm-up (seed "
        f"{settings['seed']})."
    )
    if chains < settings["chains"]:
        text += f" They were kept from {settings['chains']} that were started."
    if stop := describe_stop(automatic(fit)):
        text += f" {stop}"
    return text


def _checks(summary: Summary) -> str:
    worst, fewest = summary.diagnostics["r_hat"].max(), summary.diagnostics["ess_bulk"].min()
    text = "The run was too short to check convergence."
    if worst == worst:
        text = (
            f"{_AGREEMENT[summary.status]}: the largest rank-normalised R-hat was "
            f"{rounded_r_hat(worst)} and the smallest effective sample size {fewest:,.0f} "
            "(Vehtari et al. 2021)"
        )
        text += (
            f", and they settled in {len(summary.modes)} modes." if len(summary.modes) > 1 else "."
        )
    if summary.fit_status:
        text += " Posterior predictive checks of ties, weights and node strengths "
        text += f"{_FIT[summary.fit_status]}."
    return text


def _partition(summary: Summary) -> str:
    count = summary.nodes["block"].nunique()
    if count == (2 if "side" in summary.nodes else 1):
        return "The posterior gave no evidence of groups."
    least = "the least expected variation of information (Wade and Ghahramani 2018)"
    if "fine_block" not in summary.nodes:
        return f"We report the partition with {least}, which has {count:,} blocks."
    return (
        f"We took the partition with {least}, joined its most alike blocks into a tree, "
        "and report the finest cut on which two halves of the chains agreed, which has "
        f"{count:,} blocks."
    )
