"""Whether the chains agree, and what would help if they do not."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd

from gsbm.findings import BAD_RHAT, ENOUGH_ESS, GOOD_RHAT, Convergence, Remedy
from gsbm.words.grammar import listed, plural, rounded_r_hat

COMMON_START = "The chains all began at one partition, so all may have missed a higher mode."
_MOST_MODES, _MOST_CHAINS = 4, 8  # that a sentence names one by one


def describe_convergence(found: Convergence) -> str:
    opening = "The chains have not converged, though no claim as a whole varies"
    if found.status == "disagree":
        opening = "The chains disagree" if found.chains > 1 else "The parts of the chain disagree"
        if found.varying and found.chains > 1:
            opening += f" on {listed([f'the {name}' for name in found.varying])}"
    if len(found.modes) > 1:
        return f"{opening}. {describe_modes(found.modes)} {_advise(found.remedy)}"
    if math.isnan(found.r_hat):
        return "There are too few draws to check convergence. Ask for 1000 or more."
    figures = (
        f"the largest R-hat is {rounded_r_hat(found.r_hat)} ({found.quantity}), and the "
        f"smallest effective sample size {math.floor(found.ess):,}"
    )
    if found.status == "agree" and found.common_start:
        return f"The {found.chains} chains agree: {figures}. {COMMON_START}"
    if found.status == "agree":
        return f"The {found.chains} chains agree: {figures}."
    if found.status == "disagree" or found.r_hat >= BAD_RHAT:
        return f"{opening}. Over all quantities, {figures}. {_advise(found.remedy)}"
    if found.chains == 1:
        return f"One chain cannot show agreement; {figures}. Run four chains."
    wanted = f"Aim for under {GOOD_RHAT} and over {ENOUGH_ESS}."
    return f"The chains agree only roughly: {figures}. {wanted} {_advise(found.remedy)}"


def describe_modes(modes: pd.DataFrame) -> str:
    parts = [
        _name_chains(row.chains)
        + (f" ({row.below_best:,.1f} lower)" if rank else f" ({row.height:,.1f})")
        for rank, row in enumerate(modes.itertuples())
    ]
    if len(parts) > _MOST_MODES:
        parts[_MOST_MODES - 1 :] = [f"and others down to {modes['below_best'].max():,.1f} lower"]
    return (
        f"The chains settled in {len(modes)} different modes. By height, in nats: "
        f"{'; '.join(parts)}. Pooled numbers mix these modes in arbitrary shares."
    )


def _name_chains(chains: Sequence[int]) -> str:
    if len(chains) > _MOST_CHAINS:
        return f"{len(chains)} chains"
    return f"{plural('chain', len(chains))} {', '.join(map(str, chains))}"


def _advise(remedy: Remedy | None) -> str:
    if remedy is None:
        return ""
    if remedy.kind == "found":
        return "For more chains use --thorough, and for longer ones gsbm fit."
    if remedy.kind == "default start":
        return "Use the default start and moves."
    if remedy.kind == "too short to say":
        how = "with a number of draws" if remedy.was_automatic else "or set draws to auto"
        return f"Run longer, {how}. This run is too short to say by how much."
    if remedy.kind == "more chains":
        return (
            "The second half of the run added little to the first, so doubling it is unlikely to "
            "help. More chains would steady the partition."
        )
    longer = f"At the rate so far, about {remedy.draws:,} draws may be enough"
    if not remedy.was_automatic:
        return f"Run longer. {longer}; draws set to auto finds the length by itself."
    opening = (
        "The automatic run has used its budget"
        if remedy.kind == "past the budget"
        else "Run longer"
    )
    text = f"{opening}. {longer}, with thin set to {remedy.thin} and chains to {remedy.chains}."
    if remedy.kept:
        text += " That keeps the low chains too, so with this seed summarise"
        text += f" fit.sel(chain={list(remedy.kept)})."
    return text
