import math

import numpy as np
import pytest
import reference
from scipy import stats
from support import Z, band, share_error

import ndsan_des as nd

ENGINES = [("simpy", 10_000), ("batch", 1_000_000)]


def assert_moments(result, mean, variance):
    times = result.times
    assert result.mean == pytest.approx(mean, abs=Z * (variance / result.runs) ** 0.5)
    spread_of_variance = ((times - mean) ** 2).std() / result.runs**0.5
    assert result.sd**2 == pytest.approx(variance, abs=Z * spread_of_variance)


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
@pytest.mark.parametrize("name", reference.PAPER)
def test_the_papers_networks(name, engine, runs):
    mean, sd, quantiles = reference.PAPER[name]
    result = nd.replicate(nd.load(name), runs, engine=engine, detail="times")
    assert_moments(result, mean, sd**2)
    for q, time in zip(reference.LEVELS, quantiles, strict=True):
        error = share_error(q, runs)
        assert result.quantile(q - error) - 5e-4 <= time <= result.quantile(q + error) + 5e-4


@pytest.mark.parametrize(
    ("name", "log_mean", "log_sd", "distance"),
    [("paper-review", 4.836, 0.301, 0.31), ("paper-review-sd", 4.972, 0.400, 0.034)],
)
def test_the_papers_curve_matches_the_standard_deviation_reading(name, log_mean, log_sd, distance):
    logs = np.log(nd.replicate(nd.load(name), 400_000, detail="times").times)
    error = Z * log_sd / 400_000**0.5 + 5e-4
    assert (logs.mean(), logs.std()) == pytest.approx((log_mean, log_sd), abs=error)
    found = stats.kstest(logs, stats.norm(4.965323, 0.421285).cdf).statistic
    assert found == pytest.approx(distance, abs=band(400_000) + distance / 50)


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_bridge(engine, runs):
    result = nd.replicate(nd.load("bridge"), runs, engine=engine)
    assert_moments(result, 83 / 24, 1663 / 576)
    assert stats.kstest(result.times, reference.bridge_cdf).statistic < band(runs)
    late = 0.165329707
    assert 1 - result.probability(5) == pytest.approx(late, abs=share_error(late, runs))
    critical = result.activities.set_index("activity")["criticality"]
    for only_on_one_path, share in {"a4": 5 / 24, "a3": 7 / 12, "a2": 5 / 24}.items():
        assert critical[only_on_one_path] == pytest.approx(share, abs=share_error(share, runs))


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_decision_in_an_unbounded_loop(engine, runs):
    assert_moments(nd.replicate(reference.decision_in_a_loop(), runs, engine=engine), 9.5, 113.75)


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_routing(engine, runs):
    result = nd.replicate(reference.invoice(), runs, engine=engine)
    assert result.mean == pytest.approx(2.3 / 0.82, abs=Z * result.sd / runs**0.5)
    assert reference.invoice().expected_executions == pytest.approx(2 / 0.82)


def test_the_kolmogorov_smirnov_rule():
    assert nd.runs_needed() == 4624
    assert nd.runs_needed(0.01, 0.99) == 26_569
    for level in (0.01, 0.5, 0.8, 0.9, 0.975, 0.999999):
        hundredths = math.ceil(100 * stats.kstwobign.ppf(level))
        assert nd.runs_needed(0.01, level) == hundredths**2


@pytest.mark.parametrize("runs", [5, 2001, 2002])
def test_the_interval_of_the_mean_is_students(runs):
    result = nd.replicate(nd.load("bridge"), runs, engine="batch")
    assert result.mean_ci == pytest.approx(
        stats.ttest_1samp(result.times, 0).confidence_interval(), rel=1e-9
    )


@pytest.mark.parametrize(
    ("runs", "row"),
    {
        10: (0.32, 0.37, 0.41, 0.49),
        20: (0.23, 0.26, 0.29, 0.36),
        30: (0.19, 0.22, 0.24, 0.29),
        40: (0.17, 0.19, 0.21, 0.25),
        50: (0.15, 0.17, 0.19, 0.23),
    }.items(),
)
def test_exact_critical_values_agree_with_table_1(runs, row):
    exact = [nd.ks_critical_value(runs, level) for level in (0.8, 0.9, 0.95, 0.99)]
    assert exact == pytest.approx(row, abs=0.01)
