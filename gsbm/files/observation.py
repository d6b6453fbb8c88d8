"""Which of a layer's pairs were observed, and with how much effort."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.memory import require_room
from gsbm.network import effort
from gsbm.network.network import Network
from gsbm.network.pairs import all_pairs, can_exist, count_pairs, hide_pairs, pair_keys
from gsbm.network.roster import Roster

BYTES_PER_LISTED_PAIR = 100  # with the copies that sorting makes


def observe(network: Network, listing: Listing, options: ReadOptions, notes: list[str]) -> Network:
    """`listing` has the network's order of nodes, and each pair once."""
    if given := listing.node_effort:
        places = Roster.of(network).find(given.names, given.side)
        by_node = np.full(network.n_nodes, np.nan)
        by_node[places[places >= 0]] = given.values[places >= 0]
        network = effort.with_effort(network, by_node)
    elif listing.efforts is not None:
        network = effort.with_effort(network, _by_pair(network, listing))
    if options.unlisted == "missing" or (listing.is_matrix and options.missing_code == 0):
        notes.append("Took the pairs that are not listed as missing (unlisted).")
        return hide_pairs(network, *_unlisted(network, listing))
    if not _count_unlisted(network, listing):
        return network
    zeros = (listing.weights == 0) & (listing.sources != listing.targets)
    if listing.efforts is not None:
        if options.unlisted == "zero":
            pair = effort.pair_name(network, *_unlisted(network, listing)[:, 0])
            raise ReadError(
                f"The pair {pair} is not listed, so it has weight zero but no effort. List it "
                "with its effort, give an effort for each node, or set unlisted to missing."
            )
        notes.append(
            "Took the pairs that are not listed as missing, since they have no effort. If they "
            "were observed, list them with weight 0 and their effort, or the fit will be biased."
        )
    elif options.unlisted is None and not listing.is_matrix and zeros.any():
        notes.append(
            "Some rows have weight 0, and some pairs have no row. Took those as zero too. If "
            "they were not observed, set unlisted to missing (--unlisted)."
        )
    return network


def require_sound_efforts(listing: Listing, weights: NDArray[Any]) -> None:
    """Row by row, since a sum of rows could hide a fault."""
    if listing.efforts is None:
        return
    if (negative := listing.efforts < 0).any():
        at = negative.argmax()
        raise GsbmError(effort.out_of_range(f"pair {listing.pair_name(at)}", listing.efforts[at]))
    unwatched = (listing.efforts == 0) & (weights > 0) & (listing.sources != listing.targets)
    if unwatched.any():
        at = unwatched.argmax()
        raise GsbmError(effort.without_effort(listing.pair_name(at), weights[at]))


def _by_pair(network: Network, listing: Listing) -> NDArray[Any]:
    effort.require_room_for_effort(network)
    sources, targets, offset = listing.sources, listing.targets, network.n_rows or 0
    if not network.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    matrix = np.full((offset or network.n_nodes, network.n_nodes - offset), np.nan)
    matrix[sources, targets - offset] = listing.efforts
    return matrix


def _count_unlisted(network: Network, listing: Listing) -> int:
    return count_pairs(network) - int(can_exist(network, listing.sources, listing.targets).sum())


def _unlisted(network: Network, listing: Listing) -> NDArray[Any]:
    count, fix = _count_unlisted(network, listing), "Read fewer nodes, or leave them as zero."
    require_room(BYTES_PER_LISTED_PAIR * count, f"Marking {count:,} pairs as missing", fix)
    size, found = network.n_nodes, []
    listed = pair_keys(size, listing.sources, listing.targets, network.directed)
    for ends in all_pairs(network):
        keys = pair_keys(size, ends[0], ends[1], network.directed)
        found.append(ends.compress(~np.isin(keys, listed), axis=1))
    return np.hstack(found)
