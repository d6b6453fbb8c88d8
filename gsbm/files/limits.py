"""Limits on inputs, set above real use, and checks that every format shares."""

from __future__ import annotations

from gsbm.files.options import ReadError, Reading, ReadOptions

MOST_BYTES = 4_000_000_000
MOST_NODES = 10_000_000
MOST_SHEET_CELLS = 50_000_000
MOST_NESTING = 50
MOST_LAYERS = 200
_ALWAYS_UNPACKED = 200_000_000  # bytes that any machine has room for
_MOST_EXPANSION = 200  # real tables pack tenfold or so, and a bomb a thousandfold


def room_to_unpack(packed: int) -> int:
    return min(MOST_BYTES, max(_ALWAYS_UNPACKED, _MOST_EXPANSION * packed))


def require_room(unpacked: int, packed: int) -> None:
    if unpacked > room_to_unpack(packed):
        raise ReadError(
            f"It unpacks to more than {room_to_unpack(packed) / 1e6:,.0f} MB, the limit for a file "
            "of its size. If it is genuine, unpack it yourself, or save it as an edge list."
        )


def require_node_count(count: int, line: int | None = None) -> None:
    if not 0 < count <= MOST_NODES:
        raise ReadError(
            f"It declares {count:,} nodes, and gsbm reads 1 to {MOST_NODES:,}. Correct the size.",
            line,
        )


def require_few_layers(count: int) -> None:
    if count > MOST_LAYERS:
        raise ReadError(
            f"That gives {count:,} layers, and gsbm takes up to {MOST_LAYERS}. If the column "
            "holds times, set window to a longer stretch, such as 3600 or 7D."
        )


def require_nesting(depth: int, line: int) -> None:
    if depth > MOST_NESTING:
        raise ReadError(f"It is nested over {MOST_NESTING} deep. Export the network again.", line)


def require_whole(declared: int, held: int, things: str) -> None:
    if declared != held:
        raise ReadError(
            f"It declares {declared:,} {things} and holds {held:,}. Fetch the whole file; or if "
            "you changed it on purpose, correct that count."
        )


def choose_one(names: list[str], options: ReadOptions, things: str, layered: bool = False) -> str:
    """Of the sheets, objects or relations in a file. If `layered`, all of them could be layers."""
    if str(options.sheet) in names or (options.sheet is None and len(names) == 1):
        return str(options.sheet or names[0])
    if not names:
        raise ReadError("It holds no matrix, table or graph. Save the network as one.")
    readings = [Reading(repr(name), sheet=name) for name in names]
    if layered:
        readings.append(Reading("a layer for each", layer="all"))
    wanted = options.sheet
    cause = f"It holds several {things}." if wanted is None else f"It has no {wanted!r}."
    raise ReadError(cause, readings=readings)
