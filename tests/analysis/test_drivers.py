import json

import pytest
import strategies
from hypothesis import given, settings
from support import Z, a, rows, share_error

import ndsan_des as nd

RUNS = 40_000


def found_in(network):
    return nd.drivers(nd.replicate(nd.Model(network), RUNS))


def test_the_contract_decision_comes_first(development, ndsan):
    found = nd.drivers(development)
    assert rows(found.ranking[:2], "driver", "kind") == [("d1", "decision"), ("a7", "activity")]
    assert found.ranking["share"].sum() == pytest.approx(1, abs=0.01)
    assert json.loads(ndsan("drivers", "development", "--json").out)["ranking"][0]["driver"] == "d1"
    assert ndsan("drivers", "development").out.splitlines()[4].startswith("contract accepted?")


def test_shares_in_a_sequence_are_shares_of_the_variance():
    network = [
        a("x", "normal(20, 1)"),
        a("y", "normal(20, 2)"),
        a("z", 5),
        nd.Loop("again", a("w", 2), [0.5, 0]),
    ]
    shares = found_in(network).ranking.set_index("driver")["share"].to_dict()
    expected = {"y": 4 / 6, "x": 1 / 6, "again": 1 / 6, "z": 0, "w": 0}
    assert shares == pytest.approx(expected, abs=Z / RUNS**0.5)


def test_runs_that_skip_an_activity_do_not_distort_its_figure():
    rare = [a("long", 100), a("varies", "uniform(0, 10)")]
    found = found_in(nd.Decision("d", [nd.Branch(0.2, rare, "yes"), nd.Branch(0.8, label="no")]))
    ranking = found.ranking.set_index("driver")
    assert ranking.loc["long", "share"] == 0
    effect = ranking.loc["varies", ["low", "high"]].tolist()
    assert effect == pytest.approx([-4, 4], abs=10 * share_error(0.1, RUNS / 5) + 0.1)
    assert ranking.loc["varies", "share"] == pytest.approx(
        0.2 * 100 / 12 / (0.16 * 105**2), rel=0.08
    )
    assert rows(found.outcomes, "outcome", "mean") == [
        ("yes", pytest.approx(105, abs=0.15)),
        ("no", 0),
    ]


def test_an_activity_with_slack_drives_nothing():
    found = found_in(nd.Parallel([a("x", "uniform(10, 11)"), a("wild", "uniform(0, 9)")]))
    assert rows(found.ranking, "driver", "share") == [
        ("x", pytest.approx(1)),
        ("wild", pytest.approx(0)),
    ]


def test_a_wide_decision_in_a_loop():
    which = nd.Decision("which", [nd.Branch(1 / 400, a(f"a{n}", n)) for n in range(400)])
    found = found_in(nd.Loop("again", which, [1, 1, 1, 0]))
    assert rows(found.ranking[:1], "driver", "share", "high_case") == [
        ("which", pytest.approx(1), "branch 400")
    ]


def test_completion_time_by_passes():
    outcomes = found_in([a("x", 1), nd.Loop("again", a("fix", 2), [0.5, 0.5, 0])]).outcomes
    assert rows(outcomes, "outcome", "mean", "p90") == [("0", 1, 1), ("1", 3, 3), ("2", 5, 5)]
    assert list(outcomes["share"]) == pytest.approx([0.5, 0.25, 0.25], abs=share_error(0.5, RUNS))


def test_the_critical_chains_of_the_bridge():
    chains = dict(rows(nd.drivers(nd.replicate(nd.load("bridge"), RUNS)).chains, "chain", "share"))
    expected = {("a1", "a3", "a5"): 7 / 12, ("a1", "a4"): 5 / 24, ("a2", "a5"): 5 / 24}
    assert chains == pytest.approx(expected, abs=share_error(0.5, RUNS))


@settings(max_examples=40)
@given(strategies.models())
def test_any_model_has_drivers(model):
    found = nd.drivers(nd.replicate(model, 300, engine="batch"))
    assert found.ranking["share"].between(0, 1).all()
    assert found.chains["share"].sum() == pytest.approx(1)
