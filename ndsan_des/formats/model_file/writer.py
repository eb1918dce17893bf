"""Models written as format 1, in YAML or JSON."""

import json
from typing import Any

import yaml

from ndsan_des.formats.model_file.reader import FORMAT
from ndsan_des.model.constructs.all import END, Activity, Acyclic, Decision, Loop, Routing, Sequence
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.durations.families import Constant, FromScipy
from ndsan_des.model.model import Model

_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def to_yaml(model: Model) -> str:
    text: str = yaml.dump(
        _document(model),
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=10_000,
    )
    return text


def to_json(model: Model) -> str:
    return json.dumps(_document(model), indent=2, ensure_ascii=False) + "\n"


def _document(model: Model) -> dict[str, Any]:
    return _present(
        format=FORMAT,
        name=model.name,
        description=model.description,
        unit=model.unit,
        resources=dict(model.resources) or None,
        network=_part(model.network),
    )


def _part(node: Node | None) -> Any:
    if isinstance(node, Sequence) and node.name is None and node.label is None:
        return [_part(part) for part in node.parts]
    return node and _fields(node)


def _fields(node: Node) -> dict[str, Any]:
    named = {node.kind: node.name, "label": node.label}
    match node:
        case Activity():
            needs, priority = dict(node.needs) or None, _number(node.priority)
            return _present(**named, duration=_duration(node), needs=needs, priority=priority)
        case Decision():
            branches = [
                _present(label=branch.label, p=_number(branch.p), do=_part(branch.do))
                for branch in node.branches
            ]
            return _present(**named, branches=branches)
        case Loop():
            chances = node.repeat
            repeat = list(map(_number, chances)) if isinstance(chances, tuple) else chances
            return _present(**named, check=_part(node.check), repeat=repeat, body=_part(node.body))
        case Routing():
            steps = [
                _present(**_fields(step), next=None if moves == {END: 1} else dict(moves))
                for step, moves in zip(node.steps, node.next, strict=True)
            ]
            return _present(**named, steps=steps)
        case Acyclic():
            parts = [
                _present(**_fields(part), after=list(after) or None)
                for part, after in zip(node.parts, node.after, strict=True)
            ]
        case _:
            parts = [_part(part) for part in node.children]
    return _present(name=node.name, label=node.label, **{node.kind: parts})


def _duration(activity: Activity) -> str | float | None:
    duration = activity.duration
    if isinstance(duration, FromScipy):
        cure = "give it a duration text, such as gamma(mean, sd)"
        raise activity.refuse(f"{duration} cannot be saved in a model file; {cure}")
    return _number(duration.value) if isinstance(duration, Constant) else str(duration)


def _number(value: float | None) -> float | None:
    return int(value) if value is not None and value.is_integer() else value


def _present(**fields: object) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}
