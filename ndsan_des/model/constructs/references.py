"""Parts of one list that refer to each other by name."""

from collections import abc
from collections.abc import Mapping, Sequence

from ndsan_des.model.constructs.node import Node
from ndsan_des.model.errors import InputError, quote, suggest
from ndsan_des.model.frozen_map import FrozenMap
from ndsan_des.model.numbers import check_total, probability

END = "end"  # the target that leaves a routing


def positions_of(parts: Sequence[Node]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, part in enumerate(parts):
        if part.name is not None and positions.setdefault(part.name, position) != position:
            raise part.refuse("the name is used twice; names are unique in a model")
    return positions


def resolve(
    part: Node, names: Sequence[str], positions: Mapping[str, int], key: str
) -> tuple[int, ...]:
    for name in names:
        if name not in positions:
            role = "predecessor" if key == "after" else "step"
            raise part.refuse(
                f"unknown {role} {quote(name)} ({key} names parts of the same list); "
                + suggest(name, (other for other in positions if other != part.name)),
                key,
            )
    return tuple(positions[name] for name in names)


def as_moves(given: object) -> FrozenMap[float]:
    if given is None or isinstance(given, str):
        given = {END if given is None else given: 1}
    if not isinstance(given, abc.Mapping):
        raise InputError(f"next is {quote(given)}; write a name, or {{name: probability}}")
    moves = FrozenMap((to, probability(p, f"the chance of {quote(to)}")) for to, p in given.items())
    check_total(list(moves.values()))
    return moves
