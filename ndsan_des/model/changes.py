"""What-if: a copy of a model with some of its numbers changed."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ndsan_des.model.constructs.all import Activity, Acyclic, Branch, Decision, Loop, Routing
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.errors import InputError, one_of, quote, suggest
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import probability

_SETTINGS = {"activity": "duration", "loop": "repeat", "decision": "p"}


def change(model: Model, changes: Mapping[str, Any]) -> Model:
    """A copy of a model with new values, by the name of a node or resource.

    An activity takes a duration, a loop its repeat chances, and a resource its capacity. A
    decision takes the list of its probabilities, or a mapping by branch label in which the
    branches left out share the rest as before. ``STEP.next`` does the same for a routing's step.
    Values may be text: ``"[0.5, 0]"``, ``"yes: 0.7"``.
    """
    known = _targets(model)
    settings: dict[tuple[str, str], Any] = {}
    for name, value in changes.items():
        if name not in known:
            problem = f"there is no activity, loop, decision or resource {quote(name)} to change"
            raise InputError(f"{problem}; {suggest(name, known)}")
        if len(known[name]) > 1:
            options = " or ".join(quote(f"{owner}.{key}") for owner, key in known[name])
            raise InputError(f"{quote(name)} names more than one thing; write {options}")
        settings[known[name][0]] = value
    resources = {name: settings.get((name, "capacity"), n) for name, n in model.resources.items()}
    about = {"name": model.name, "unit": model.unit, "description": model.description}
    return Model(_changed(model.network, settings), resources=resources, **about)


def _targets(model: Model) -> dict[str, list[tuple[str, str]]]:
    """Every (owner, setting) that can change, under its full name and under the owner's alone."""
    plain = [(name, "capacity") for name in model.resources]
    plain += [(name, _SETTINGS[n.kind]) for name, n in model.nodes.items() if n.kind in _SETTINGS]
    routings = (node for node in model.nodes.values() if isinstance(node, Routing))
    moves = [(str(step.name), "next") for routing in routings for step in routing.steps]
    known: dict[str, list[tuple[str, str]]] = {}
    for target in plain:
        known.setdefault(target[0], []).append(target)
    for target in plain + moves:
        known.setdefault(".".join(target), [target])
    return known


def _changed(node: Node, settings: Mapping[tuple[str, str], Any]) -> Node:
    def inside(part: Node | None) -> Node | None:
        return part and _changed(part, settings)

    def chances(owner: Node, key: str, old: Mapping[str, float]) -> Mapping[str, Any]:
        if (owner.name, key) not in settings:
            return old
        return owner._checked(key, _chances, settings[str(owner.name), key], old)

    match node:
        case Activity():
            return replace(node, duration=settings.get((node.name, "duration"), node.duration))
        case Loop():
            repeat = settings.get((node.name, "repeat"), node.repeat)
            if isinstance(repeat, str) and re.search(r"[\[,]", repeat):
                repeat = _items(repeat)
            check, body = inside(node.check), inside(node.body)
            return Loop(node.name, body, repeat, check=check, label=node.label)
        case Decision():
            new = chances(node, "p", dict(zip(node.outcomes, node.probabilities, strict=True)))
            pairs = zip(new.values(), node.branches, strict=True)
            branches = [Branch(p, inside(old.do), old.label) for p, old in pairs]
            return Decision(node.name, branches, label=node.label)
    parts = [_changed(child, settings) for child in node.children]
    if isinstance(node, Routing):
        moves = [chances(step, "next", old) for step, old in zip(parts, node.next, strict=True)]
        return Routing(node.name, parts, moves, label=node.label)
    more = {"after": node.after} if isinstance(node, Acyclic) else {}
    make: Any = type(node)
    return make(parts, name=node.name, label=node.label, **more)  # type: ignore[no-any-return]


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.strip().strip("[]{}").split(",")]


def _chances(given: Any, old: Mapping[str, float]) -> dict[str, float]:
    if isinstance(given, str):
        given = _items(given)
        if all(pairs := [re.fullmatch(r"(.+?)\s*[:=]\s*([^:=]+)", item) for item in given]):
            given = {pair[1]: pair[2] for pair in pairs if pair}
    if not isinstance(given, Mapping):
        values = list(given) if isinstance(given, Iterable) else [given]
        if len(values) != len(old):
            example = f"{next(iter(old))}: 0.7"
            raise InputError(f"give {len(old)} probabilities, or name one, as in {quote(example)}")
        given = dict(zip(old, values, strict=True))
    new = {one_of(name, old, "branch"): probability(p, "p") for name, p in given.items()}
    others = math.fsum(p for name, p in old.items() if name not in new)
    rest, count = max(1 - math.fsum(new.values()), 0), len(old) - len(new)
    return {
        name: new[name] if name in new else round(rest * p / others if others else rest / count, 15)
        for name, p in old.items()
    }
