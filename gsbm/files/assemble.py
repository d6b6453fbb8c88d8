"""The rules that make a network of a listing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.files.listing import Listing, notes_in_brief
from gsbm.files.missing import blank_missing, may_hide_a_code
from gsbm.files.names import composed, note_alike, order_nodes
from gsbm.files.observation import observe, require_sound_efforts
from gsbm.files.options import ReadError, Reading, ReadOptions
from gsbm.memory import require_room
from gsbm.network.covariates import matrix_of_pairs
from gsbm.network.layers import describe_absence, with_layers
from gsbm.network.matrices import rounding_error
from gsbm.network.network import Network, from_pairs
from gsbm.network.pairs import hide_pairs, pair_keys
from gsbm.network.roster import InOrder

_USUAL_CODES = {-999, -99, -9, 99, 999, 9999}
_CODES_AMONG_ONES = {6, 9, 10, 11}  # RSiena's and UCINET's
_CODE_GAP = 5  # a usual code is suspect if it is this many times the largest other weight
_WEIGHTS_JUDGED = 100_000  # a code that matters shows among the first weights
_BYTES_PER_CELL = 40  # of a covariate's matrix and its copies
_MOST_CATEGORIES = 1000  # an attribute with more values is a name or a measurement
_ROUNDING_OF_ONE = 1e-6  # a correlation of a series with itself, in single precision


def assemble(listing: Listing, options: ReadOptions, notes: list[str]) -> Network:
    names, places = order_nodes(listing, notes)
    n_rows = None if listing.sides is None else int((~listing.sides).sum())
    if n_rows is not None:
        if options.directed or options.self_loops:
            raise ReadError("A bipartite network has no direction and no loops. Leave both unset.")
        options = replace(options, directed=False, self_loops=False)
    listing = replace(
        listing, names=names, sources=places[listing.sources], targets=places[listing.targets]
    )
    if listing.layers:
        network = _assemble_layers(listing, places, n_rows, options, notes)
    else:
        network = _assemble_pairs(listing, options, notes, n_rows)
    network = replace(network, covariates=_covariates(network, listing), timed=listing.timed)
    if n_rows is not None and (listing.sources < n_rows).all():
        network = replace(network, side_names=listing.side_names)

    _note_alike_values(listing, notes)

    def in_order(values: list[str]) -> tuple[str, ...]:
        ordered = np.empty(len(names), object)
        ordered[places] = blank_missing(list(map(composed, values)))
        return InOrder(ordered)

    attributes = {name: in_order(values) for name, values in listing.attributes.items()}
    types = {name: kind for name, kind in listing.attribute_types.items() if name in attributes}
    groups = in_order(listing.groups) if listing.groups else None
    return replace(network, groups=groups, attributes=attributes, attribute_types=types)


def _covariates(network: Network, listing: Listing) -> dict[str, NDArray[Any]]:
    """The layers share them."""
    matrices = {}
    for name, values in listing.covariates.items():
        what, filled = f"The covariate {name}", ~np.isnan(values)
        cells = (network.n_rows or network.n_nodes) * (network.n_nodes - (network.n_rows or 0))
        require_room(_BYTES_PER_CELL * cells, f"{what}, as a matrix,", "Read fewer nodes.")
        ends = np.array([listing.sources, listing.targets])[:, filled]
        sources, targets = np.sort(ends, axis=0) if network.bipartite else ends
        matrices[name] = matrix_of_pairs(network, what, sources, targets, values[filled])
    return matrices


def _note_alike_values(listing: Listing, notes: list[str]) -> None:
    others = {f"values of {k!r}": x for k, x in listing.attributes.items() if x != listing.groups}
    for things, values in {"groups": listing.groups or [], **others}.items():
        if len(kinds := set(values)) <= _MOST_CATEGORIES:
            note_alike([composed(kind) for kind in kinds if kind], things, notes)
        if may_hide_a_code(kinds):
            notes.append(
                f"Among the {things}, NA is taken as missing. If it is a name, respell it."
            )


def _assemble_layers(
    listing: Listing,
    places: NDArray[Any],
    n_rows: int | None,
    options: ReadOptions,
    notes: list[str],
) -> Network:
    """The layers of one file share its direction and its loops. Files each have their own."""
    layers, said, lacking = {}, list[tuple[str, str]](), 0
    for name, layer in listing.layers.items():
        part, own = listing.only(layer), list[str]()
        held = [part.sources, part.targets] if layer.nodes is None else places[layer.nodes]
        gone = tuple(np.setdiff1d(np.arange(len(listing.names)), held).tolist())
        # These say of every pair whether it was observed, and leave nothing to assume.
        has_efforts = part.efforts is not None and options.layout != "groups"
        settled = has_efforts or part.node_effort is not None or options.unlisted == "missing"
        absent = gone if settled or options.absent == "missing" else ()
        try:
            layers[name] = _assemble_pairs(part, options, own, n_rows, absent)
        except GsbmError as error:
            cause, readings = getattr(error, "cause", error), getattr(error, "readings", ())
            raise ReadError(f"In the layer {name}: {cause}", None, readings) from None
        said += [(name, note) for note in own]
        if not settled:
            lacking += len(gone)
    first = next(iter(layers.values()))
    if all(layer.own is None for layer in listing.layers.values()):
        for flag, words in (("directed", "are directed"), ("self_loops", "have self-loops")):
            if len({getattr(layer, flag) for layer in layers.values()}) > 1:
                notes.append(f"Some layers {words}, so all are taken to ({flag}).")
                shared: Any = {flag: True}
                return _assemble_layers(listing, places, n_rows, replace(options, **shared), notes)
    notes += notes_in_brief(said, len(layers))
    if lacking:
        notes.append(describe_absence(lacking, options.absent or "zero"))
    return with_layers(first, layers)


def _assemble_pairs(
    listing: Listing,
    options: ReadOptions,
    notes: list[str],
    n_rows: int | None,
    absent: tuple[int, ...] = (),
) -> Network:
    size, weights = len(listing.names), np.asarray(listing.weights, float)
    weights, barred = _decode(weights, options, notes)
    require_sound_efforts(listing, weights)
    on_diagonal = listing.sources == listing.targets
    loops = _self_loops(listing, options, weights, notes)
    if np.isinf(weights[~on_diagonal]).any():
        raise ReadError("A weight is infinite. Give a finite one, or NaN if it is missing.")
    if loops and np.isinf(weights).any():
        raise ReadError("A self-loop is infinite. Correct it, or set self_loops to false.")
    if not loops and on_diagonal.any():
        weights = np.where(on_diagonal, 0, weights)
    if options.unweighted and options.layout != "groups":  # where it is said of the sightings
        weights = np.abs(np.sign(weights))
    keys, rule = pair_keys(size, listing.sources, listing.targets, True), options.repeated or "sum"
    values = [weights] if listing.efforts is None else [weights, listing.efforts]
    keys, values = _combine(keys, values, rule)
    if n_repeats := len(weights) - len(keys):
        both = "" if listing.efforts is None else " of their weights, and of their efforts"
        notes.append(f"Rows that repeat a pair: {n_repeats:,}. Took the {rule}{both} (repeated).")
    del weights

    sources, targets = (ends.astype(np.int32) for ends in np.divmod(keys, size))
    n_returned, mirrored = _reciprocity(keys, pair_keys(size, targets, sources, True), values)
    directed = options.directed
    if directed is None:
        directed, reason = _direction(listing, np.sign(targets - sources), n_returned, mirrored)
        notes.append(f"Read as {'directed' if directed else 'undirected'}: {reason} (directed).")
    elif directed and listing.directed is False:
        raise ReadError("The file says that it is undirected. Leave directed unset.")
    if not directed and n_returned:
        rule = _both_ways(listing, options, n_returned, mirrored, notes)
        keys, values = _combine(pair_keys(size, sources, targets, False), values, rule)
        sources, targets = (ends.astype(np.int32) for ends in np.divmod(keys, size))
    del keys
    network = from_pairs(tuple(listing.names), sources, targets, values[0], directed, loops)
    once = replace(listing, sources=sources, targets=targets, weights=values[0])
    once.efforts = None if listing.efforts is None else values[1]
    network = replace(network, n_rows=n_rows, absent=absent)
    network = observe(network, once, options, notes)
    return hide_pairs(network, listing.sources[barred], listing.targets[barred], impossible=True)


def _decode(weights: NDArray[Any], options: ReadOptions, notes: list[str]) -> tuple[Any, Any]:
    """The weights with NaN for each code, and where the pairs that cannot exist are."""
    codes = {"missing": options.missing_code, "impossible": options.impossible_code}
    found = {k: np.flatnonzero(weights == code) for k, code in codes.items() if code is not None}
    weights = weights.copy() if found else weights
    for name, at in found.items():
        weights[at] = np.nan
        notes.append(
            f"Took each weight of {codes[name]:g} as {name}, {len(at):,} in all ({name}_code)."
        )
    values = set(np.unique(weights[:_WEIGHTS_JUDGED]).tolist())
    others = [x for x in values - _USUAL_CODES if x == x]
    lowest, highest = min(others, default=0), max(others, default=np.inf)
    suspects = {x for x in values & _USUAL_CODES if x < 0 <= lowest or x > _CODE_GAP * highest}
    if 1 in values and not any(x > 1 for x in values - _CODES_AMONG_ONES - _USUAL_CODES):
        suspects |= values & _CODES_AMONG_ONES
    if suspects and not options.unweighted:
        listed = " and ".join(f"{code:g}" for code in sorted(suspects))
        notes.append(
            f"Took {listed} as weights. If a value is a code, set missing_code or impossible_code."
        )
    return weights, found.get("impossible", np.zeros(0, int))


def _combine(keys: NDArray[Any], values: list[Any], rule: str) -> tuple[Any, list[Any]]:
    """Each key once and in order, with its weight and any effort."""
    order = np.argsort(keys)
    keys, values = keys[order], [own[order] for own in values]
    same = keys[1:] == keys[:-1]
    if not same.any():
        return keys, values
    shared = np.flatnonzero(np.append(same, False) | np.append(False, same))
    firsts, combined = np.flatnonzero(np.append(True, ~same)), []
    operation: Any = {"max": np.maximum, "min": np.minimum}.get(rule, np.add)
    for own in values:
        # Sums round differently in a different order, so fix the order.
        own[shared] = own[shared][np.lexsort((own[shared], keys[shared]))]
        combined.append(operation.reduceat(own, firsts))
        if rule == "mean":
            combined[-1] /= np.diff(firsts, append=len(keys))
    return keys[firsts], combined


def _reciprocity(keys: Any, reversed_keys: Any, values: list[Any]) -> tuple[int, bool]:
    """How many pairs are listed both ways, and whether all are, with all but equal values."""
    n_loops, wanted = int((keys == reversed_keys).sum()), np.sort(reversed_keys)
    found = keys.take(np.searchsorted(keys, wanted), mode="clip") == wanted
    mirrored = found.all() and all(
        np.allclose(x, x[np.argsort(reversed_keys)], 0, rounding_error(x), equal_nan=True)
        for x in values
    )
    return (int(found.sum()) - n_loops) // 2, bool(mirrored)


def _direction(listing: Listing, sides: Any, n_returned: int, mirrored: bool) -> tuple[bool, str]:
    if listing.directed is not None:
        return listing.directed, "it has arcs" if listing.is_mixed else "the file says so"
    if listing.is_matrix and mirrored:
        return False, "the matrix is symmetric"
    if n_returned and mirrored:
        return False, "every pair is listed both ways with one weight"
    if listing.leaning is not None:
        return listing.leaning
    if listing.is_matrix and not ((sides > 0).any() and (sides < 0).any()):
        raise ReadError(
            "The matrix has weights on one side of its diagonal only.",
            readings=[
                Reading("half of an undirected network", directed=False),
                Reading("a directed network", directed=True),
            ],
        )
    if listing.is_matrix:
        return True, "the matrix is not symmetric; rows are the sources"
    if not n_returned:
        return False, "no pair is listed both ways"
    return True, f"{n_returned:,} pairs are listed both ways, and the rows are not symmetric"


def _both_ways(
    listing: Listing, options: ReadOptions, n_returned: int, mirrored: bool, notes: list[str]
) -> str:
    if mirrored and not options.both_ways:
        if not listing.is_matrix:
            notes.append("Counted each pair once, though it is listed both ways (both_ways).")
        return "max"
    undirected = listing.directed is False or (listing.leaning or [None])[0] is False
    rule = options.both_ways or (undirected and (options.repeated or "sum"))
    if not rule:
        raise ReadError(
            f"It is to be undirected, but {n_returned:,} pairs are listed both ways and the rows "
            "are not symmetric. Set both_ways to sum, mean, max or min."
        )
    notes.append(f"Pairs listed both ways: {n_returned:,}. Took the {rule} (both_ways).")
    return rule


def _self_loops(listing: Listing, options: ReadOptions, weights: Any, notes: list[str]) -> bool:
    tied = np.nan_to_num(weights) != 0
    on_diagonal = tied & (listing.sources == listing.targets)
    weights, size = weights[on_diagonal], len(listing.names)
    if listing.is_matrix and len(weights):  # a node with no data has no correlation with itself
        size = len(np.union1d(listing.sources[tied], listing.targets[tied]))
    given = next((x for x in (options.self_loops, listing.self_loops) if x is not None), None)
    whole = given is None and len(weights) == size > 1
    if listing.is_matrix and given is None:
        ones = whole and np.allclose(weights, 1, 0, _ROUNDING_OF_ONE)
        if ones or np.isinf(weights).any():  # as among correlations, or their Fisher's z
            held = "is all 1" if ones else "holds inf"
            notes.append(f"The diagonal {held}, so it is no set of self-loops (self_loops).")
            return False
    loops = len(weights) > 0 if given is None else given
    if len(weights) and not loops:
        notes.append(f"Dropped {len(weights):,} self-loops (self_loops).")
    elif whole and (weights == weights[0]).all():
        notes.append(
            f"Every self-loop is {weights[0]:g}. If they are not data, set self_loops to false."
        )
    elif options.self_loops is None and loops:
        notes.append(f"Kept {len(weights):,} self-loops (self_loops).")
    elif options.self_loops is None:
        notes.append("No self-loops, so none are modelled (self_loops).")
    return loops
