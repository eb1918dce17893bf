import re

import pytest
from support import ROOT, a

import ndsan_des as nd
from ndsan_des.formats.model_file.reader import parse_model
from ndsan_des.formats.model_file.writer import to_yaml

FILE = ROOT / "tests" / "data" / "format-2.yaml"


@pytest.mark.parametrize(
    ("file", "times"),
    [
        (FILE, [30.19854365649249, 39.34041846169347, 24.3559339014478]),
        (
            FILE.with_stem("format-2-dated"),
            [
                21.708333333333332,
                21.708333333333332,
                21.708333333333332,
                21.708333333333332,
                22.366510335648147,
                21.708333333333332,
                25.68235877314815,
                22.623528564814816,
            ],
        ),
    ],
)
def test_a_format_2_file_opens_whole_and_names_the_same_runs(file, times, tmp_path):
    model = nd.load(file)
    assert list(nd.replicate(model, len(times)).times) == pytest.approx(times, rel=1e-12)
    for name in ("m.yaml", "m.json"):
        nd.save(model, tmp_path / name)
        assert nd.load(tmp_path / name) == model
    assert (tmp_path / "m.yaml").read_text().startswith("format: 2")


@pytest.mark.parametrize(("duration", "number"), [("exponential(1)", 1), ("pareto(2, 1)", 2)])
def test_the_lowest_format_is_written(duration, number):
    assert to_yaml(nd.Model(a("x", duration))).startswith(f"format: {number}")


def test_every_number_can_be_set():
    changes = {
        "replicas": 9,
        "replicas.winners": "4",
        "replicas.every": "1",
        "shelf": 7,
        "two of three": 1,
        "extras?": "branch 2: 1",
        "paid?: late.next": "end: 1",
    }
    model = nd.change(nd.load(FILE), changes)
    replicas = model.nodes["replicas"]
    assert (replicas.count, replicas.winners, replicas.every.expected) == (9, 4, 1)
    assert (model.buffers, model.nodes["two of three"].winners) == ({"shelf": 7}, 1)
    assert model.nodes["extras?"].probabilities == (0.7, 1, 0)
    assert model.nodes["paid?"].branches[1].next == {"remind": 0, "end": 1}


X = "{activity: x, duration: 1}"


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (f"{{race: r, branches: [{{do: {X}}}], winners: 2}}", "winners is 2, of 1 branches"),
        (
            f"{{race: r, branches: [{{do: {X}, next: end}}]}}",
            "only in a race that is a routing's step",
        ),
        (f"{{race: r, branches: [{{do: {X}, p: 1}}]}}", 'unknown key "p"'),
        (f"{{race: [{X}]}}", "race takes one value, its name; then give it branches"),
        (f"{{copies: c, count: 0, do: {X}}}", "count is 0"),
        (f"{{copies: c, count: 2, warm_up: 2, do: {X}}}", "warm_up is 2, with a count of 2"),
        (f"{{copies: c, count: 2, every: uniform(1, 2), do: {X}}}", "needs quotes"),
        (f"{{hold: h, needs: {{lock: 1}}, do: {X}}}", 'unknown resource "lock"'),
        (f"[{X}, {{put: shelf}}]", 'unknown buffer "shelf"'),
        (f"{{loop: l, repeat: 0.5, until: b, check: {X}}}", "which must be a race"),
        ("{decision: d, branches: [{p: 1, default: true}]}", "inclusive: true"),
        ("{decision: d, inclusive: maybe, branches: [{p: 1}]}", "write true or false"),
        ("{activity: x, duration: 'pareto(1, 2)'}", "it has no mean"),
        ("{activity: x, duration: 'min(exponential(3), 2)'}", "in a race"),
        ("{activity: x, duration: 1, timeout: 2}", "write race: NAME"),
        ("{activity: x, duration: 1, copies: 100}", "write copies: NAME"),
        (f"{{sequence: [{X}], needs: {{m: 1}}}}", "write hold: NAME"),
        (f"{{any_of: [{X}]}}", "write race: NAME"),
    ],
)
def test_faults_are_placed_and_cured(network, message):
    with pytest.raises(nd.InputError, match=f"^<text>:2: .*{re.escape(message)}"):
        parse_model(f"name: m\nnetwork: {network}")


def test_format_1_does_not_hold_the_new_keys():
    with pytest.raises(nd.InputError, match=r':1: copies "c" needs format 2'):
        parse_model(f"format: 1\nnetwork: {{copies: c, count: 2, do: {X}}}")
