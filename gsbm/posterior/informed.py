"""How far attributes have informed a fit, and whether its blocks rest on them alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import xlogy

from gsbm.model.categories import categories_of
from gsbm.model.informants import used_to_inform
from gsbm.posterior.draws import outline_of, series, sides_of, some_draws
from gsbm.posterior.ends import N_CLASSES, Ends, fitted_ends

_RELATED, _UNRELATED = 0.95, 0.5  # posterior probabilities of a relation, whose prior is a half
_DRAWS, _SHUFFLES = 8, 30
_MOST_ENDS = 100_000  # a sample of that many shows any groups that could be found
_CLEAR, _CLEAR_OF_DRAWS = 4.0, 10.0  # standard deviations; a draw has adapted to the ties' noise
_ROUNDING = 1e-3  # nats


def informing_codes(fit: xr.DataTree) -> dict[str, NDArray[Any]]:
    """Of each attribute that informed the fit. A node that has no value has a negative code."""
    names = [x.name for x in outline_of(fit).informants]
    codes = fit["blocks"]["attribute_values"].to_numpy().astype(int) if names else ()
    return dict(zip(names, codes, strict=True))


def unused_groups(fit: xr.DataTree, groups: Sequence[str] | None) -> Sequence[str] | None:
    """Known groups, with a blank wherever they informed the fit and so are no check on it."""
    if groups is None or not (informing := informing_codes(fit)):
        return groups
    used = used_to_inform(categories_of(groups, False).encode(groups), informing.values())
    kept = np.where(used, "", np.array(groups, object)).tolist()
    return kept if any(kept) else None


def informant_table(fit: xr.DataTree) -> pd.DataFrame:
    """`probability` is that of a relation to the blocks, and NaN under a fixed concentration."""
    chances = (series(fit, "attribute_strength", "attribute") > 0).mean()
    codes, rows = informing_codes(fit), []
    for x in outline_of(fit).informants:
        chance = chances.get(x.name, np.nan)
        verdicts = [x.concentration is not None, chance >= _RELATED, chance < _UNRELATED]
        verdict = np.select(verdicts, ["fixed", "related", "unrelated"], "undecided").item()
        known = (codes[x.name] >= 0).sum()
        rows.append((x.name, known, len(x.shares), bool(x.categories.cuts), chance, verdict))
    columns = ["attribute", "nodes", "values", "cut", "probability", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def rests_on_attributes(fit: xr.DataTree) -> bool:
    """Whether an attribute may act, while the ties clearly follow neither its values nor the draws.

    Blocks that are pure in an attribute predict it, so they can arise with no help from the ties.
    """
    model = outline_of(fit)
    if not model.informants or (informant_table(fit)["verdict"] == "unrelated").all():
        return False
    rng, ends = np.random.default_rng(0), fitted_ends(fit)[0]
    ends = ends.where(rng.permutation(len(ends.ways))[:_MOST_ENDS])
    by_degree, sides = any(layer.activity for layer in model.layers), sides_of(fit)

    def lead(labels: NDArray[Any], sets: Sequence[NDArray[Any]]) -> float:
        """Over the same labels shuffled within each set of nodes, in standard deviations."""
        own, shuffled = _dependence(ends, labels, by_degree), []
        for _ in range(_SHUFFLES):
            for members in sets:
                labels[members] = rng.permutation(labels[members])
            shuffled.append(_dependence(ends, labels, by_degree))
        return float((own - np.mean(shuffled)) / (np.std(shuffled) + _ROUNDING))

    for codes in informing_codes(fit).values():
        if lead(codes + 1, [np.flatnonzero(codes >= 0)]) > _CLEAR:
            return False
    draws = some_draws(fit, "z", _DRAWS).astype(int)
    return bool(np.median([lead(z, sides) for z in draws]) <= _CLEAR_OF_DRAWS)


def _dependence(ends: Ends, z: NDArray[Any], by_degree: bool) -> float:
    """The log likelihood that the blocks add for the ties, up to a constant.

    Without them, a block's ties follow its members' degrees, or else their number.
    """
    width = z.max() + 1
    rows, columns = (ends.ways * width + z[x] for x in (ends.owners, ends.partners))
    cells = np.unique(
        (rows * width + z[ends.partners]) * N_CLASSES + ends.classes, return_counts=True
    )[1]
    masses = (
        np.bincount(x)[x] if by_degree else np.bincount(z)[x % width] for x in (rows, columns)
    )
    return float(xlogy(cells, cells).sum() - sum(np.log(x).sum() for x in masses))
