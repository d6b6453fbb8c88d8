"""Gives each column of a list of pairs its role. Where the evidence does not decide, it asks."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import pyarrow.compute as pc

from gsbm.files.columns import columns_called, find_column, has_column, named_ends
from gsbm.files.evidence import ENOUGH_ROWS, WEIGHT_WORDS, Column, columns_of, plain
from gsbm.files.grid import Grid
from gsbm.files.options import EDGE_LIST, GATHERINGS, TWO_MODE, ReadError, Reading, ReadOptions

_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interactswith"}
_SENDS = r"(?<![a-z])(orig|source|src|send|export|citing|caller|from|(pre|ego|o)(?![a-z]))"
_RECEIVES = r"(?<![a-z])(dest|dst|target|tgt|rec|import|cited|callee|(to|post|alter|d)(?![a-z]))"
_INDIVIDUAL = "(id|ind|indiv|individual|animal|bird|member|person|subject|name|tag|ring)(id|name)?"
_MOST_COMPARED = 8  # columns; the nodes of a list come early in its rows
_MOST_INTERACTIONS = 30  # kinds of them in a SIF list; a column with more holds names
_ROWS_FOR_A_KIND = 3  # a kind of interaction recurs, and a name need not
_ALIKE_NAMES = 0.2  # the likeness of two columns of text that hold the same nodes
_ALIKE_NUMBERS = 0.4  # higher, since small numbers coincide by chance
_MOST_GRADES = 11  # as on a scale from 0 to 10, which could pass for the numbers of nodes
_MOST_OFFERED = 40  # columns of weights in a message, which should fit on a screen


class Roles(NamedTuple):
    source: Column
    targets: list[Column]  # several, in an adjacency list
    weights: Sequence[Column] = ()  # several are layers
    layers: Sequence[Column] = ()  # two give the layer of each end
    unused: Sequence[Column] = ()
    kind: str = "An edge list"
    effort: Column | None = None
    covariates: Mapping[str, Column] = {}


def assign_roles(body: Grid, options: ReadOptions) -> Roles:
    def one(setting: Any) -> Column | None:
        return None if setting is None else Column(body, find_column(setting, header, len(columns)))

    def if_there(setting: Any) -> Column | None:
        """It may be in the table of nodes instead."""
        return one(setting) if has_column(setting, header) or str(setting).isdecimal() else None

    columns, header = columns_of(body), body.header
    effort = if_there(options.effort_column)
    covariates = {k: x for k, own in options.covariate_columns.items() if (x := if_there(own))}
    beside = [x for x in (effort, *covariates.values()) if x is not None]
    # A column of numbers that is called all is a total, and no column of layers.
    has_all = any(plain(x.name) == "all" and (options.weight or not x.is_numeric) for x in columns)
    every_weight = options.layer == "all" and not has_all
    weights = [] if options.unweighted else columns_called(body, options.weight)
    layers = [] if every_weight else columns_called(body, options.layer)
    if len(layers) > 2 or (layers and len(weights) > 1):
        raise ReadError("Layers come from one column, one for each end, or several weights.")
    source, target = one(options.source), one(options.target)
    free = [column for column in columns if column not in (*weights, *layers, *beside)]
    free = free[1:] if len(free) > 2 and free[0].is_untitled else free
    able = [x for x in free if x in (source, target) or plain(x.name or "") != "weight"]
    if len(able) < 2 or (source is not None and source == target):
        raise ReadError(
            "An edge list needs a column of sources and one of targets. "
            "Set source and target, or delimiter.",
            body.line(0),
        )
    roles = None if target else _many_targets(free, source, options)
    if roles is None:
        named = named_ends(header or [])
        if not (source and target):
            ends = [columns[x] for x in named or ()] or _find_ends(free, source or target, options)
            if not (named or source or target or options.bipartite) and _are_reversed(*ends):
                ends = ends[::-1]
            source = source or next(end for end in ends if end != target)
            target = target or next(end for end in ends[::-1] if end != source)
        others = [column for column in free if column not in (source, target)]
        if options.layout is None and options.source is None and options.target is None:
            _refuse_two_mode(source, target, others, bool(named), bool(weights or layers or beside))
            if not (named or options.bipartite):
                _refuse_sightings(source, target, others)
        if every_weight and not weights:
            weights = _weight_candidates(others, source)
        elif not weights and not options.unweighted:
            weight = _find_weight(others, source, target, options)
            weights = [weight] if weight else []
        roles = Roles(source, [target], weights)
    used = {roles.source, *roles.targets, *roles.weights, *layers, *beside}
    unused = [x for x in columns if x not in used and x.cells and x.name != ""]
    return roles._replace(layers=layers, unused=unused, effort=effort, covariates=covariates)


def _are_reversed(first: Column, second: Column) -> bool:
    """By a word in each name, as in dest_code and orig_code."""
    names = (re.sub("(?<=[a-z])(?=[A-Z])", "_", x.name or "").lower() for x in (first, second))
    return all(map(re.search, (_RECEIVES, _SENDS), names))


def _refuse_sightings(source: Column, target: Column, others: list[Column]) -> None:
    """A column that says who was seen is left over, and the two ends are no pairs of peers."""
    found = (x for x in others if re.fullmatch(_INDIVIDUAL, plain(x.name)) and not x.is_distinct)
    who, times = next(found, None), [x for x in others if x.is_time]
    if who and (source.is_time or target.is_time or (times and not source.likeness(target))):
        keys = [x.setting for x in sorted([source, target, *times], key=lambda x: x.index)]
        words = f"sightings of {who}, at gatherings that these columns name"
        readings = [
            Reading(words, individual=who.setting, gathering=keys),
            _reading(others, source, target),
        ]
        raise ReadError("It is unclear whether a row is a pair or a sighting.", readings=readings)


def _refuse_two_mode(
    source: Column, target: Column, others: list[Column], named: bool, told: bool
) -> None:
    """In a narrow two-mode table, the first columns of cells could pass for nodes."""
    cells = [target, *(x for x in others if x.cells)]
    if told or not all(x.is_numeric and not x.is_time for x in cells):
        return
    if source.name is None:  # a header of years would have passed for a row
        cells = [Column(x.body[1:], x.index) for x in cells]
    binary, n_rows = all(x.is_binary for x in cells), len(source.body)
    zeros = [x.has_zeros for x in cells]
    if source.is_binary:
        likely = binary and n_rows > 3  # two nodes have no more pairs
    elif named or n_rows < 2:
        likely = False
    elif binary and any(zeros[1:]):  # a list would seldom have weights of 0
        likely = source.is_distinct or not source.is_numeric
    elif any(x.names_a_weight for x in cells) or not source.is_distinct:
        likely = False
    elif source.is_numeric:
        likely = binary and source.name is not None
    else:
        likely = cells[0].is_binary or sum(zeros) >= (2 if source.name is None else 1)
    if likely:
        raise ReadError(
            f"It is unclear whether {target} holds nodes or weights.",
            readings=[TWO_MODE, EDGE_LIST, *[GATHERINGS] * binary],
        )


def _refuse_layered_ends(free: list[Column]) -> None:
    """Multilayer programs write a node, its layer, a node, its layer, and perhaps a weight."""
    if len(free) not in (4, 5) or free[0].name is not None:
        return
    source, first, target, second = free[:4]
    few = len(first.values | second.values) < len(source.values | target.values)
    same = pc.mean(pc.equal(first.text, second.text)).as_py()
    if few and same > 0.5 and source.likeness(target) > 0:
        ends = {"source": source.setting, "target": target.setting}
        layer = [first.setting, second.setting]
        readings = [Reading("a node, its layer, a node and its layer", **ends, layer=layer)]
        readings.append(_reading(free, source, first if first.is_numeric else target))
        raise ReadError(f"Columns {layer[0]} and {layer[1]} seem to hold layers.", 0, readings)


def _many_targets(free: list[Column], source: Column | None, options: ReadOptions) -> Roles | None:
    """Adjacency lists, nomination tables and Cytoscape's SIF have a node's partners in one row."""
    first = source or free[0]
    rest = [column for column in free if column != first]
    stems = [re.sub(r"\d+$", "#", plain(column.name or "")) for column in rest]
    stem = max(stems, key=stems.count)
    named = [x for x, own in zip(rest, stems, strict=True) if own == stem and own.endswith("#")]
    if options.layout == "adjacency":
        kind = "A nomination table" if named else "An adjacency list"
        return Roles(first, named or rest, kind=kind)
    if options.layout == "edges" or (len(free) < 3 and options.layer is None):
        return None
    if len(named) > 1 and named[0] is rest[0] and not re.search(r"\d$", first.name or ""):
        if all(2 * column.share_in(first) >= 1 for column in named if column.values):
            return Roles(first, named, kind="A nomination table")
    if source is None:
        _refuse_layered_ends(free)
    if first.name is None and _is_sif(first):
        return Roles(first, [x for x in rest if x.index > 1], kind="A SIF list")
    if first.name is None and len(rest) > 1 and _looks_ragged_or_alike(first, rest):
        raise ReadError(
            "The columns after the second seem to hold nodes too.",
            readings=[
                Reading("a node and all its partners in each row", layout="adjacency"),
                Reading("one pair in each row, in the first two columns", layout="edges"),
            ],
        )
    return None


def _is_sif(first: Column) -> bool:
    if first.body.width < 3:
        return False
    kinds, third = (Column(first.body, index) for index in (1, 2))
    if kinds.is_numeric or kinds.is_time or kinds.share_in(first, third) or not kinds.values:
        return False
    if {plain(kind) for kind in kinds.values} <= _INTERACTIONS:
        return True
    alike = first.is_numeric == third.is_numeric and first.likeness(third) > 0
    most = max(2, min(_MOST_INTERACTIONS, len(first.body) // _ROWS_FOR_A_KIND))
    return alike and not first.is_numeric and len(kinds.values) <= most


def _looks_ragged_or_alike(first: Column, rest: list[Column]) -> bool:
    second, third = rest[:2]
    if 2 * third.share_in(first, second) < 1 or not third.can_be_nodes or first.is_time:
        return False
    if not third.is_numeric:
        return first.likeness(second) > 0
    widths = set(first.body.widths.tolist())
    return len(first.values) == len(first.body) and (
        len(widths) > 2 or (len(widths) > 1 and max(widths) > 3)
    )


def _find_ends(free: list[Column], given: Column | None, options: ReadOptions) -> list[Column]:
    """The first two, unless they hold times or ids, or two other columns share more values."""
    weights = [x for x in free if x.is_numeric and x.names_a_weight]
    rest = [x for x in free if x not in weights]
    # Beside other numbers, a letter such as w may head the nodes.
    is_clear = not any(x.is_numeric for x in rest) or all(len(str(x.name)) > 1 for x in weights)
    if given is None and len(rest) == 2 and is_clear:
        free = rest
    if len(free) == 2:
        return free
    compared = [x for x in free[:_MOST_COMPARED] if x == given or not _is_clock(x, free)]
    able = [x for x in compared if x == given or x.can_be_nodes]
    if len(able) < 2:
        return free[:2]
    if given is not None:
        return sorted([given, next(x for x in able if x != given)], key=lambda x: x.index)
    # Fractions in front are no evidence, since names can look like them.
    first, second = compared[:2]
    rivals = [
        (a, b)
        for a, b in combinations(able, 2)
        if (a, b) != (first, second) and _outdoes(a, b, first, second) and not options.bipartite
    ]
    if not rivals:
        return [first, second]
    readings = [_reading(free, *pair) for pair in [*rivals[:3], (first, second)]]
    raise ReadError("It is unclear which columns hold the nodes.", readings=readings)


def _is_clock(column: Column, columns: list[Column]) -> bool:
    """Large ids can look like times, but then they recur in the next column."""
    beside = [x for x in columns[:3] if x is not column]
    return column.is_time and not any(
        column.likeness(x) or (x.is_time and x.name is None) for x in beside
    )


def _outdoes(a: Column, b: Column, first: Column, second: Column) -> bool:
    """Whether a and b look more like the two ends of pairs than the first two columns do."""
    if a.is_numeric != b.is_numeric or any(x.names_a_weight for x in (a, b)):
        return False
    if not a.is_numeric:
        alike = a.likeness(b) >= _ALIKE_NAMES and len(a.values | b.values) > 2
        return alike and first.likeness(second) == 0
    if a is not second or b.index != a.index + 1 or len(a.body) < ENOUGH_ROWS:
        return False
    is_key = first.is_id and len(first.values) == len(a.body)
    is_titled = first.name is not None and len(b.values) > _MOST_GRADES
    leads = is_key or is_titled or (first.is_sorted and len(first.values) > 1)
    alike = a.likeness(b) >= _ALIKE_NUMBERS and a.likeness(b) > 2 * first.likeness(second)
    return leads and alike and len(b.values) > 2


def _reading(free: list[Column], source: Column, target: Column) -> Reading:
    weights = _weight_candidates([x for x in free if x not in (source, target)], source)
    words, ends = f"from {source} to {target}", {"source": source.setting, "target": target.setting}
    if not weights:
        return Reading(words, **ends, weight="none")
    return Reading(f"{words}, weighted by {weights[0]}", **ends, weight=weights[0].setting)


def _weight_candidates(others: list[Column], source: Column) -> list[Column]:
    """An unnamed number in front of the nodes is a time, a layer or an id."""
    numeric = (x for x in others if x.is_numeric and not x.is_time and not x.is_id)
    return [x for x in numeric if x.name is not None or x.index > source.index]


def _find_weight(
    others: list[Column], source: Column, target: Column, options: ReadOptions
) -> Column | None:
    for pattern in WEIGHT_WORDS:
        if len(named := [x for x in others if re.fullmatch(pattern, plain(x.name or ""))]) == 1:
            return named[0]
    if source.is_from_biogrid:
        return None  # BioGRID's and MITAB's numbers are ids, and scores on many scales
    candidates = _weight_candidates(others, source)
    if len(candidates) == 1 and candidates[0].may_be_time:
        message = f"It is unclear whether {candidates[0]} holds weights or times."
    elif len(candidates) > 1:
        message = "Several columns could be the weight."
    else:
        return candidates[0] if candidates else None
    readings = [Reading(f"weighted by {x}", weight=x.setting) for x in candidates[:_MOST_OFFERED]]
    readings.append(Reading("each row of weight 1", weight="none"))
    if len(candidates) > 1 and source.name is not None and options.layer is None:
        readings.append(Reading("a layer for each column of numbers", layer="all"))
    if source.name is None and source.index == 0 and options.source is None and len(candidates) > 1:
        if len(source.values | target.values) <= 2:  # zeros and ones are no nodes
            readings = []
        readings = _other_shapes(source, target, candidates) + readings
    elif source.name and Column(source.body, 0).is_distinct and len(candidates) > 1:
        readings.append(TWO_MODE)
    if sum(x.is_binary for x in candidates) > 1:
        readings.append(GATHERINGS)
    raise ReadError(message, readings=readings)


def _other_shapes(first: Column, second: Column, rest: list[Column]) -> list[Reading]:
    """Of a table of bare numbers."""
    readings = []
    if first.is_sorted and len(first.values) < len(second.values) and rest[0].can_be_nodes:
        ends = {"source": second.setting, "target": rest[0].setting, "weight": rest[1].setting}
        readings.append(
            Reading("a layer, a source, a target and a weight", layer=first.setting, **ends)
        )
    return [*readings, TWO_MODE]
