from pathlib import Path

import pytest
from support import a, two_locks

import ndsan_des as nd
from ndsan_des.analysis.lock_order import hazards

LOCKS = {"x": 1, "y": 1, "gate": 1}


def nested(name, first, second):
    return nd.Hold(name, nd.Hold(f"{name} too", a(f"{name} works"), {second: 1}), {first: 1})


def gated(part):
    return nd.Hold(f"{part.name} gate", part, {"gate": 1})


ONE, OTHER = nested("p", "x", "y"), nested("q", "y", "x")


@pytest.mark.parametrize(
    ("network", "warns"),
    [
        (nd.Parallel([ONE, OTHER]), True),
        (nd.Acyclic([ONE, OTHER]), True),
        (nd.Copies("c", [ONE, OTHER], 2), True),
        (gated(nd.Parallel([ONE, OTHER], name="both")), True),
        (nd.Decision("d", [nd.Branch(0.5, ONE), nd.Branch(0.5, OTHER)], inclusive=True), True),
        (nested("p", "x", "x"), True),
        ([ONE, OTHER], False),
        (nd.Parallel([ONE, nested("q", "x", "y")]), False),
        (nd.Acyclic([ONE, a("m"), OTHER], {"m": ["p"], "q": ["m"]}), False),
        (nd.Decision("d", [nd.Branch(0.5, ONE), nd.Branch(0.5, OTHER)]), False),
        (nd.Parallel([gated(ONE), gated(OTHER)]), False),
        (nd.Copies("c", ONE, 5), False),
    ],
)
def test_only_what_can_meet_gets_a_warning(network, warns):
    model = nd.Model(network, resources=LOCKS)
    assert bool(hazards(model)) == warns
    assert warns or nd.replicate(model, 20).finished == 1


def test_taking_a_pool_one_at_a_time():
    model = nd.Model(nd.Copies("c", nested("p", "x", "x"), 2), resources={"x": 2})
    assert ("ask for all at once" in hazards(model)[0], nd.simulate(model).finished) == (
        True,
        False,
    )


def test_check_shows_the_places(ndsan):
    nd.save(two_locks("yx"), "m.yaml")
    lines = Path("m.yaml").read_text().splitlines()
    said = ndsan("check", "m.yaml").err
    for name in ("P holds", "Q holds"):
        line = next(n for n, text in enumerate(lines, 1) if name in text)
        assert f'"{name}" (m.yaml:{line})' in said
    assert ndsan("check", "lessons/philosophers").err.count("asks for") == 3
    assert ndsan("check", "lessons/mutex").err == ""
