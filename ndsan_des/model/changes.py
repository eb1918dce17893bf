"""What-if: a copy of a model with some of its numbers changed."""

from collections.abc import Mapping
from typing import Any

from ndsan_des.model.constructs import Node
from ndsan_des.model.constructs.node import Setting
from ndsan_des.model.errors import InputError, quote, suggest
from ndsan_des.model.model import Model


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

    def rebuilt(node: Node) -> Node:
        return node.rebuilt(rebuilt, settings)

    return Model(rebuilt(model.network), resources=resources, **about)


def _targets(model: Model) -> dict[str, list[Setting]]:
    """Every setting that can change, as NAME.key, and as NAME alone if it is that node's own."""
    capacities = [(name, "capacity") for name in model.resources]
    settings = [(node, setting) for node in model.nodes.values() for setting in node.settings]
    own = [*capacities, *(setting for node, setting in settings if setting[0] == node.name)]
    known: dict[str, list[Setting]] = {}
    for target in own:
        known.setdefault(target[0], []).append(target)
    for target in [*own, *(setting for _, setting in settings)]:
        known.setdefault(".".join(target), [target])
    return known
