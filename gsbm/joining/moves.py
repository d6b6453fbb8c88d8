"""The two moves of the search. Each weighs only the groups of a node's or a group's neighbours."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import inlined, kernel
from gsbm.joining.score import Groups, group_score, log_count_prior

NO_JOIN = -1e300
_JITTER = 0.01  # nats, which settle the many ties between equal gains by lot


@inlined
def _add_links(groups: Groups, node: int, count: int) -> int:
    """Add them to `edges_to`, and new labels to the `count` that are `near`. Return that count."""
    span = slice(groups.first_link[node], groups.first_link[node + 1])
    others, weights, edges_to = groups.neighbours[span], groups.weights[span], groups.edges_to
    for link in range(len(others)):
        label = groups.labels[others[link]]
        groups.near[count] = label
        count += edges_to[label] == 0.0
        edges_to[label] += weights[link]
    return count


@inlined
def _score_with(
    groups: Groups, label: int, size: int, edges: float, total: float, squares: float
) -> float:
    """Of a group, were these added to its sums."""
    size, edges = size + groups.sizes[label], max(edges + groups.inside[label], 0.0)
    total, squares = total + groups.totals[label], squares + groups.squares[label]
    return group_score(groups, size, edges, total, squares)


@kernel
def sweep(groups: Groups) -> int:
    """Move each node, in random order, to the group that gains most. Return how many moved."""
    order, moved = groups.order, 0
    for node in range(len(order)):
        order[node] = node
    for last in range(len(order) - 1, 0, -1):
        other = random.below(groups.rng, last + 1)
        order[last], order[other] = order[other], order[last]
    for node in order:
        moved += _place(groups, node)
    return moved


@kernel
def _place(groups: Groups, node: int) -> bool:
    own, degree, edges_to = groups.labels[node], groups.degrees[node], groups.edges_to
    near = groups.near[: _add_links(groups, node, 0)]
    left = _score_with(groups, own, -1, -edges_to[own], -degree, -degree * degree)
    best, highest, joined = own, groups.scores[own] - left, 0.0
    if groups.sizes[own] == 1 and groups.count > 1:
        highest += log_count_prior(groups, groups.count) - log_count_prior(groups, groups.count - 1)
    for label in near:
        if label != own:
            score = _score_with(groups, label, 1, edges_to[label], degree, degree * degree)
            if score - groups.scores[label] > highest:
                best, highest, joined = label, score - groups.scores[label], score
    if best != own:
        _shift(groups, node, own, -1, left)
        _shift(groups, node, best, 1, joined)
        groups.labels[node] = best
        groups.count -= groups.sizes[own] == 0
    for label in near:
        edges_to[label] = 0.0
    return best != own


@inlined
def _shift(groups: Groups, node: int, label: int, sign: int, score: float) -> None:
    groups.sizes[label] += sign
    groups.inside[label] += sign * groups.edges_to[label]
    groups.totals[label] += sign * groups.degrees[node]
    groups.squares[label] += sign * groups.degrees[node] ** 2
    groups.scores[label] = score


@kernel
def find_joins(groups: Groups) -> None:
    """Set each group's best partner and its gain. One stranger is tried, for lone components."""
    _list_members(groups)
    edges_to, n_nodes = groups.edges_to, len(groups.labels)
    for own, size in enumerate(groups.sizes):
        groups.gains[own] = NO_JOIN
        if size == 0:
            continue
        count, first = 0, groups.first_member[own]
        for node in groups.order[first : first + size]:
            count = _add_links(groups, node, count)
        groups.near[count] = groups.labels[random.below(groups.rng, n_nodes)]
        inside, total, squares = groups.inside[own], groups.totals[own], groups.squares[own]
        for label in groups.near[: count + 1]:
            if label == own:
                continue
            gain = _score_with(groups, label, size, inside + edges_to[label], total, squares)
            gain -= groups.scores[own] + groups.scores[label]
            gain += _JITTER * random.uniform(groups.rng)
            if gain > groups.gains[own]:
                groups.partners[own], groups.gains[own] = label, gain
        for label in groups.near[:count]:
            edges_to[label] = 0.0


@kernel
def _list_members(groups: Groups) -> None:
    end = 0
    for label, size in enumerate(groups.sizes):
        end += size
        groups.first_member[label] = end
    for node, label in enumerate(groups.labels):
        groups.first_member[label] -= 1
        groups.order[groups.first_member[label]] = node


@kernel
def make_joins(groups: Groups, most: int) -> None:
    """Of the groups in `order`. One that has taken in another stays, so that no chains form."""
    homes, is_host = groups.near, groups.first_member
    for label in range(len(groups.labels)):
        homes[label], is_host[label] = label, False
    for label in groups.order[: groups.count]:
        partner = groups.partners[label]
        if most == 0 or groups.gains[label] == NO_JOIN:
            break
        if not is_host[label] and homes[partner] == partner:
            homes[label], is_host[partner], most = partner, True, most - 1
    for node, label in enumerate(groups.labels):
        groups.labels[node] = homes[label]
