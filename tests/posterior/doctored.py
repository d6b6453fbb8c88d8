"""Fits whose draws have been changed, so that the right verdict is known."""

import json
from functools import cache

import numpy as np

import gsbm
from tests.kinds import planted

FOUND = {"found": {"structure": "communities", "reason": "default"}}


@cache
def _fit_of(kind):
    return gsbm.sample(*planted(kind), draws=500, warmup=100, seed=1)


def copy_of(kind):
    return _fit_of(kind).copy(deep=True)


def unmixed(fit, **automatic):
    """A copy in which no two chains share a likelihood."""
    fit = fit.isel(draw=slice(250)).copy(deep=True)
    fit["sample_stats"]["log_likelihood"] += 100 * fit["posterior"]["chain"]
    if automatic:
        fit.attrs["automatic"] = json.dumps(automatic)
    return fit


def hold(fit, even, odd, rates=None):
    """Stick each set of chains at a partition. `rates` gives the rate in each node's block."""
    width = int(max(even.max(), odd.max())) + 1
    fit["blocks"] = fit["blocks"].to_dataset().pad(block=(0, width))
    noise = np.random.default_rng(1).normal(1, 0.01, fit["blocks"]["theta"].shape[1:])
    for chain in range(fit["blocks"].sizes["chain"]):
        labels = odd if chain % 2 else even
        values = np.ones(noise.shape[1])
        if rates:
            values[labels] = rates
        fit["blocks"]["z"][chain], fit["blocks"]["theta"][chain] = labels, values[:, None] * noise
        fit["posterior"]["n_occupied"][chain] = labels.max() + 1
    return fit


def split_two_ways(fit, groups, rates=None):
    """The sets halve each group differently, but for the last, which is too small to matter."""
    places, is_split = np.arange(len(groups)), groups < groups.max()
    even, odd = (2 * groups + is_split * (places // period % 2) for period in (1, 2))
    return hold(fit, even, odd, rates)


def verdicts(summary):
    return dict(zip(summary.claims["claim"], summary.claims["verdict"], strict=True))
