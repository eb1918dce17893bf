"""Changing a number in a model's text."""

import pytest
import strategies
from hypothesis import given, settings
from support import ROOT

import ndsan_des as nd
from ndsan_des.formats.model_file.editing import numbers_of, with_number
from ndsan_des.formats.model_file.reader import parse_model
from ndsan_des.formats.model_file.writer import to_json, to_yaml

TEXT = """\
name: 設計 😀  # the name of a model is no node's
resources: {crew: 2}
network:
  - {activity: é😀, duration: "pert(1, 2, 3)", needs: {crew: 1}}  # keep me
  - loop: again?
    repeat: [0.5, 0]
    body: {activity: x, duration: &usual 4}
  - decision: which?
    branches:
      - {label: a, p: 1/2, do: {activity: y, duration: *usual}}
      - {label: b, p: 30%}
      - {p: 0.2}
"""


def fields(name, text=TEXT):
    line, numbers = numbers_of(text, name)
    return line, {number.label: number.value for number in numbers}


def test_the_numbers_of_each_node():
    assert fields("é😀") == (4, {"duration": "pert(1, 2, 3)", "needs crew": "1"})
    assert fields("again?") == (5, {"repeat": "[0.5, 0]"})
    assert fields("which?") == (
        8,
        {"chance of a": "1/2", "chance of b": "30%", "chance of branch 3": "0.2"},
    )
    assert fields(None) == (None, {"crew": "2"})
    assert fields("設計 😀") == fields("nothing") == (None, {})


def test_what_an_alias_shares_is_not_offered():
    assert (fields("x"), fields("y")) == ((7, {}), (10, {}))


@pytest.mark.parametrize(
    ("name", "label", "value", "old", "new"),
    [
        ("é😀", "duration", " 7 ", '"pert(1, 2, 3)"', "7"),
        ("é😀", "duration", "uniform(1, 2)", "pert(1, 2, 3)", "uniform(1, 2)"),
        ("é😀", "duration", '1}, {"a', '"pert(1, 2, 3)"', '"1}, {\\"a"'),
        ("again?", "repeat", "[0.9, 0.5, 0]", "[0.5, 0]", "[0.9, 0.5, 0]"),
        (None, "crew", "3", "{crew: 2}", "{crew: 3}"),
        ("which?", "chance of a", "1.5", "1/2", "1.5"),
    ],
)
def test_nothing_else_is_touched(name, label, value, old, new):
    assert with_number(TEXT, name, label, value) == TEXT.replace(old, new)


def test_the_other_chances_share_the_rest():
    text = with_number(TEXT, "which?", "chance of a", "0.75")
    assert list(fields("which?", text)[1].values()) == ["0.75", "0.15", "0.1"]
    assert parse_model(text) == nd.change(parse_model(TEXT), {"which?": {"a": 0.75}})


def test_a_routing_and_an_inclusive_decision():
    first, second = (ROOT / "tests" / "data" / f"format-{n}.yaml" for n in (1, 2))
    routing = next(node for node in nd.load(first).nodes.values() if node.kind == "routing")
    step, moves = next(
        (s, m) for s, m in zip(routing.steps, routing.next, strict=True) if len(m) > 1
    )
    target = next(iter(moves))
    text = with_number(first.read_text(), step.name, f"chance of {target}", "0.25")
    assert parse_model(text) == nd.change(nd.load(first), {f"{step.name}.next": {target: 0.25}})
    name = next(n for n, node in nd.load(second).nodes.items() if getattr(node, "inclusive", False))
    label, *others = fields(name, second.read_text())[1].items()
    text = with_number(second.read_text(), name, label[0], "0.125")
    assert list(fields(name, text)[1].items()) == [(label[0], "0.125"), *others]


@settings(max_examples=40)
@given(strategies.models(strategies.SHARING, resources=True, depth=2))
def test_it_agrees_with_change(model):
    for text, is_json in ((to_yaml(model), False), (to_json(model), True)):
        for activity in model.activities[:3]:
            changed = with_number(text, activity.name, "duration", "uniform(3, 4)")
            expected = nd.change(model, {activity.name: "uniform(3, 4)"})
            assert parse_model(changed, is_json=is_json) == expected
