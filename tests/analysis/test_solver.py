import json
import math

import numpy as np
import pytest
import reference
import strategies
from hypothesis import given, settings
from scipy import stats
from support import a, band

import ndsan_des as nd


def bridge(*durations, prefix=""):
    parts = [a(f"{prefix}{n}", duration) for n, duration in enumerate(durations, 1)]
    return nd.Acyclic(
        parts, [[f"{prefix}{p}" for p in before] for before in ([], [], [1], [1], [2, 3])]
    )


def grid(layers, duration="exponential(1)"):
    """Each activity follows two of the four before it, so that paths share a great deal."""
    parts = [a(f"{layer}.{n}", duration) for layer in range(layers) for n in range(4)]
    after = {
        f"{k}.{n}": [f"{k - 1}.{n}", f"{k - 1}.{(n + 1) % 4}"]
        for k in range(1, layers)
        for n in range(4)
    }
    return nd.Acyclic(parts, after)


def assert_simulation_lies_within(model, solution, runs=40_000):
    result = nd.replicate(model, runs, engine="batch", detail="times")
    times = np.quantile(result.times, np.linspace(0, 1, 200), method="nearest")
    seen = np.array([result.probability(time) for time in times])
    assert (seen <= solution.lower.cdf(times) + band(runs)).all()
    assert (seen >= solution.upper.cdf(times) - band(runs)).all()


@pytest.mark.parametrize("name", reference.PAPER)
def test_the_papers_networks(name):
    mean, sd, quantiles = reference.PAPER[name]
    solution = nd.solve(nd.load(name))
    assert solution.method == "exact"
    assert (solution.mean, solution.sd) == pytest.approx((mean, sd), rel=1e-5)
    assert [solution.quantile(q) for q in reference.LEVELS] == pytest.approx(quantiles, rel=1e-4)


def test_the_bridge_is_exact_and_the_error_estimate_is_honest():
    solution, times = nd.solve(nd.load("bridge")), np.linspace(0, 25, 2501)
    assert solution.method == "exact"
    assert np.abs(solution.cdf(times) - reference.bridge_cdf(times)).max() < solution.error < 1e-4
    assert abs(solution.mean - 83 / 24) < solution.mean_error < 1e-4
    assert solution.sd**2 == pytest.approx(1663 / 576, rel=2e-4)
    assert 1 - solution.probability(5) == pytest.approx(0.165329707, abs=2e-5)
    slopes = (reference.bridge_cdf(times + 1e-5) - reference.bridge_cdf(times - 1e-5)) / 2e-5
    assert solution.pdf(times) == pytest.approx(slopes, abs=2e-3)


def test_unbounded_loops_and_routing():
    looping = nd.solve(reference.decision_in_a_loop())
    assert (looping.mean, looping.sd**2) == pytest.approx((9.5, 113.75))
    assert looping.atoms[[0, 2, 3, 5]].tolist() == pytest.approx([0.2, 0.1, 0.06, 0.06])
    assert nd.solve(reference.invoice()).mean == pytest.approx(2.3 / 0.82)


def test_atoms_are_kept():
    solution = nd.solve(
        nd.Model([nd.Parallel([a("x", 4.7), a("y", "uniform(0, 10)")]), a("z", 0.1), a("w", 0.2)])
    )
    assert [solution.probability(time) for time in (4.999, 5, 6)] == pytest.approx([0, 0.47, 0.57])
    assert [solution.quantile(q) for q in (0, 0.3, 0.47, 0.5, 1)] == pytest.approx(
        [5, 5, 5, 5.3, 10.3]
    )
    counts = nd.solve(nd.Model([a("x", stats.poisson(2)), a("y", stats.poisson(3))]))
    assert counts.probability(5) == pytest.approx(stats.poisson(5).cdf(5))


def test_conditioning_invents_no_atoms():
    model = nd.Model(bridge("uniform(0, 3)", 2, 1, 3, "uniform(0, 3)"))
    solution = nd.solve(model)
    assert (solution.method, len(solution.atoms)) == ("exact", 0)
    assert_simulation_lies_within(model, solution, 1_000_000)


def test_long_tails_and_mixed_scales():
    heavy = nd.solve(nd.Model([a("x", "lognormal(1, 10)"), a("y", "weibull(0.4, 1)")]))
    assert heavy.mean == pytest.approx(1 + math.gamma(3.5), rel=1e-4)
    poles = nd.solve(nd.Model([a("x", "gamma(1, 2)"), a("y", f"gamma(2, {8**0.5})")]))
    times = np.geomspace(1e-4, 100, 50)
    assert poles.cdf(times) == pytest.approx(stats.gamma(0.75, scale=4).cdf(times), abs=1e-4)
    ways = [
        nd.Branch(0.9, a("quick", "uniform(0, 0.001)")),
        nd.Branch(0.1, a("slow", "exponential(5000)")),
    ]
    mixed = nd.solve(nd.Model([a("first", 1000), nd.Decision("d", ways)]))
    assert mixed.quantile(0.45) - 1000 == pytest.approx(0.0005, rel=1e-3)
    assert mixed.quantile(0.95) - 1000 == pytest.approx(5000 * math.log(2), rel=1e-4)
    long = nd.solve(nd.Model(nd.Loop("again", a("x", "exponential(1)"), 0.9999)))
    assert long.probability(10_000) == pytest.approx(1 - 0.9999 * math.exp(-1), abs=1e-4)


def test_a_comb_of_narrow_peaks():
    retry = nd.Loop("retry", a("back off", 3600), 0.8, check=a("try", "uniform(0.1, 0.2)"))
    solution = nd.solve(nd.Model(retry))
    assert solution.cdf([0.15, 1, 3600.3, 3601]) == pytest.approx([0.1, 0.2, 0.28, 0.36], abs=1e-4)
    assert solution.mean == pytest.approx(14_400.75, rel=1e-5)
    ways = [nd.Branch(1 / 30, a(f"w{n}", f"uniform({2**n}, {2**n + 1})")) for n in range(30)]
    middles = nd.solve(nd.Model(nd.Decision("d", ways))).cdf(2.0 ** np.arange(30) + 0.5)
    assert middles == pytest.approx((np.arange(30) + 0.5) / 30, abs=1e-4)


def test_many_decimal_constants_stay_atoms():
    solution = nd.solve(nd.Model(nd.Loop("again", a("x", "discrete([1.5, 2.25, 0.37])"), 0.9)))
    assert (solution.mean, solution.atoms.sum()) == pytest.approx((9 * 4.12 / 3, 1))


def test_a_shape_beyond_the_grids_gets_a_warning():
    with pytest.warns(nd.InputWarning, match="the solved CDF may be off"):
        solution = nd.solve(nd.Model(a("x", "gamma(1, 100)")))
    assert solution.error >= stats.gamma(1e-4, scale=1e4).cdf(1e-300) - solution.probability(1e-300)


def test_redundant_arcs_and_bridges_in_series_stay_exact():
    chain = nd.Acyclic(
        [a(str(n), "exponential(1)") for n in range(30)], [map(str, range(n)) for n in range(30)]
    )
    assert nd.solve(nd.Model(chain)).quantile(0.9) == pytest.approx(
        stats.gamma(30).ppf(0.9), rel=1e-4
    )
    first, second = (bridge(*["exponential(1)"] * 5, prefix=prefix) for prefix in "pq")
    after = [*first.after, *(before or ("p4", "p5") for before in second.after)]
    both = nd.solve(nd.Model(nd.Acyclic(first.parts + second.parts, after)))
    assert both.mean == pytest.approx(83 / 12, rel=1e-5)


def test_a_tangle_gets_bounds_and_never_a_single_answer():
    model = nd.Model([a("first", 1), grid(5)])
    solution = nd.solve(model)
    assert solution.method == "bounds"
    assert solution.lower.mean < nd.replicate(model, 40_000).mean < solution.upper.mean
    assert_simulation_lies_within(model, solution)
    with pytest.raises(nd.InputError, match="only bounds"):
        _ = solution.mean


def test_a_tangle_of_constants_is_exact():
    assert nd.solve(nd.Model(grid(40, 2))).atoms.to_dict() == {80: 1}


@settings(max_examples=80)
@given(strategies.models(kinds=("sequence", "parallel", "decision", "loop", "routing")))
def test_random_series_parallel_models_are_exact(model):
    solution = nd.solve(model)
    assert solution.method == "exact"
    assert_simulation_lies_within(model, solution)


@settings(max_examples=60)
@given(strategies.models(kinds=("acyclic", "acyclic", "acyclic", "decision", "loop"), depth=2))
def test_random_dags_lie_within_their_solution(model):
    assert_simulation_lies_within(model, nd.solve(model))


def test_the_command(ndsan):
    exact = json.loads(ndsan("solve", "bridge", "--deadline", 5, "--json").out)
    assert (exact["method"], exact["mean"]) == ("exact", pytest.approx(83 / 24, rel=1e-5))
    assert exact["deadline"] == {"time": 5, "probability": pytest.approx(0.83467, abs=1e-4)}
    nd.save(nd.Model(grid(4)), "m.yaml")
    bounds = json.loads(ndsan("solve", "m.yaml", "--json").out)
    assert (bounds["method"], "mean" in bounds) == ("bounds", False)
    assert bounds["lower"]["quantiles"]["p50"] < bounds["upper"]["quantiles"]["p50"]
    assert "Bounds only" in ndsan("solve", "m.yaml").out
    assert "does not model resources" in ndsan("solve", "shop-refit", status=2).err
    assert "Solved exactly" in ndsan("solve", "lessons/contention", "--policy", "unlimited").out


HEAVY = math.gamma(21)  # the mean of weibull(0.05, 1)


def heavy(name):
    return a(name, "weibull(0.05, 1)")


@pytest.mark.parametrize(
    ("network", "mean"),
    [
        (heavy("x"), HEAVY),
        ([heavy(f"x{n}") for n in range(20)], 20 * HEAVY),
        (nd.Parallel([heavy("x"), heavy("y")]), HEAVY * (2 - 2**-20)),
        (nd.Decision("d", [nd.Branch(1e-6, heavy("x")), nd.Branch(1 - 1e-6)]), HEAVY * 1e-6),
        (nd.Loop("again", heavy("x"), 0.5), HEAVY),
        (
            [
                a("z", "uniform(0, 2)"),
                nd.Decision("d", [nd.Branch(1e-13, a("x", "exponential(1e14)")), nd.Branch(1)]),
            ],
            11,
        ),
    ],
)
def test_a_tail_beyond_the_grids_still_counts(network, mean):
    with pytest.warns(nd.InputWarning) as said:
        solution = nd.solve(nd.Model(network))
    assert "tail beyond" in str(said[-1].message)
    assert abs(solution.mean - mean) <= min(solution.mean_error, 0.01 * mean)


def test_a_large_routing_is_refused_before_any_work():
    names = [f"s{n}" for n in range(100)]
    moves = [
        {names[(n + 1) % 100]: 0.5, names[(7 * n + 4) % 100]: 0.4, "end": 0.1} for n in range(100)
    ]
    mesh = nd.Routing("mesh", [a(name, "uniform(1, 3)") for name in names], moves)
    with pytest.raises(nd.InputError, match=r'routing "mesh": .* simulate it instead'):
        nd.solve(nd.Model(mesh))
