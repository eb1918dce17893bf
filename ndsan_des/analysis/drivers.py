"""What most influences completion time.

Each activity's durations, each decision's branches and each loop's passes are measured against
their own average over the times that they happened, and count as nothing in a run that never
reached them. Completion time is then regressed on all of them at once. Being independent draws,
they split its variance between them; what is left over comes from their interplay.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ndsan_des.model.constructs.choice import Choice
from ndsan_des.model.numbers import TIE, Floats, Ints
from ndsan_des.model.outline import Outline
from ndsan_des.model.phrasing import rounded
from ndsan_des.replication.manager import with_timelines
from ndsan_des.replication.result import Result, sample_of

_RUNS_PER_ACTIVITY = 8  # with fewer, a regression would explain mere noise
_COLUMNS = [
    "driver",
    "label",
    "kind",
    "share",
    "reached",
    "criticality",
    "low",
    "high",
    "low_case",
    "high_case",
]


@dataclass(frozen=True)
class Drivers:
    """The tables are in docs/reference/analysis.md. They rest on the first ``runs`` runs."""

    ranking: pd.DataFrame  # activities, decisions and loops together, by share of the variance
    outcomes: pd.DataFrame  # completion time by branch taken and by number of passes
    chains: pd.DataFrame  # the critical chains, most frequent first
    runs: int


@dataclass
class _Factor:
    """One source of chance, with an entry in each array for every time that it was drawn.

    A draw puts its ``value`` into one of the factor's columns: a duration or a count into the
    only one, and a choice puts 1 into that of its branch. ``cases`` are such pairs, by name.
    """

    about: dict[str, Any]
    runs: Ints
    values: Floats
    cases: dict[str, tuple[int, float]]
    columns: Ints | int = 0

    @property
    def width(self) -> int:
        return int(np.max(self.columns)) + 1


def drivers(result: Result) -> Drivers:
    """Rank what drives the completion time of a result."""
    sample = with_timelines(result)
    taken = dict(iter(sample.choices.groupby(["kind", "node"])))
    outline = sample_of(sample).outline
    picks = [(one, taken[one.key]) for one in outline.choices if one.key in taken]
    factors = [*_activities(sample), *(_choice(outline, point, rows) for point, rows in picks)]
    return Drivers(
        _ranking(sample, factors), _outcomes(sample, picks), _chains(sample), sample.runs
    )


def _activities(sample: Result) -> Iterator[_Factor]:
    summary = sample.activities.set_index("activity")
    lines = sample.timelines.assign(duration=lambda rows: rows["finish"] - rows["start"])
    groups = lines.groupby("activity", sort=False)
    spread = groups["duration"].std(ddof=0)
    varying = spread[spread > 1e-9 * groups["finish"].max()]
    promise = (varying * (summary["criticality"] + 0.01)).dropna()
    regressed = set(promise.nlargest(max(sample.runs // _RUNS_PER_ACTIVITY, 1)).index)
    for name, rows in groups:
        durations = rows["duration"].to_numpy()
        about = {"driver": name, "kind": "activity"} | {
            key: summary[key][name] for key in ("label", "criticality")
        }
        if name not in regressed:
            share = np.nan if name in varying.index else 0.0
            yield _Factor(about | {"share": share}, rows["run"].to_numpy(), 0 * durations, {})
            continue
        ends = _ends(durations, 0.1)
        cases = {f"takes {rounded(end, ends[1] * 4)}": (0, end) for end in ends}
        yield _Factor(about, rows["run"].to_numpy(), durations, cases)


def _ends(values: Floats, tail: float) -> list[float]:
    """A low and a high value. If it is nearly always the same, the rare ones are the story."""
    low, high = np.quantile(values, [tail, 1 - tail], method="nearest")
    return [low, high] if low < high * TIE else [values.min(), values.max()]


def _choice(outline: Outline, point: Choice, rows: pd.DataFrame) -> _Factor:
    about = {"driver": point.at.name, "label": outline.title(point), "kind": point.kind}
    runs = rows["run"].to_numpy()
    if point.counts_passes:
        passes = rows["outcome"].to_numpy(dtype=float)
        ends = _ends(passes, 0.01)
        cases = {f"{end:,.0f} {'pass' if end == 1 else 'passes'}": (0, end) for end in ends}
        return _Factor(about, runs, passes, cases)
    codes, names = pd.factorize(rows["outcome"])
    return _Factor(
        about, runs, np.ones(runs.size), {name: (n, 1) for n, name in enumerate(names)}, codes
    )


def _ranking(sample: Result, factors: list[_Factor]) -> pd.DataFrame:
    times, rows = sample.times.to_numpy(), []
    varies = times.min() < times.max() * TIE
    for factor, slopes in zip(
        factors, _regress(factors, (times - sample.mean) * varies), strict=True
    ):
        draws = slopes[factor.columns] * factor.values
        usual = draws.mean()
        by_run = np.bincount(factor.runs, draws - usual, times.size)
        effects = {name: slopes[n] * value - usual for name, (n, value) in factor.cases.items()}
        effects = effects or {"": 0.0}
        low, high = min(effects, key=effects.__getitem__), max(effects, key=effects.__getitem__)
        measured = {
            "share": min(float(by_run.var() / times.var()), 1.0) if varies else 0.0,
            "reached": np.unique(factor.runs).size / times.size,
        }
        ends = {"low": effects[low], "high": effects[high], "low_case": low, "high_case": high}
        rows.append(measured | ends | factor.about)
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def _regress(factors: list[_Factor], target: Floats) -> list[Floats]:
    """Least squares on each column's total in a run, less its mean for that many draws.

    The means are taken off as a product of sparse matrices; taken off in place, they would fill
    every column of a wide decision. Columns are scaled alike, which makes the iteration quick.
    """
    from scipy.sparse import block_diag, coo_array, hstack
    from scipy.sparse.linalg import aslinearoperator, lsqr

    if not factors:
        return []
    totals, draws, means, scales = [], [], [], []
    for one in factors:
        columns = np.broadcast_to(one.columns, one.runs.shape)
        mean = np.bincount(columns, one.values) / one.runs.size
        elsewhere = (one.runs.size - np.bincount(columns)) * mean**2
        squares = np.bincount(columns, (one.values - mean[columns]) ** 2) + elsewhere
        scale = np.divide(1, np.sqrt(squares), out=np.zeros(one.width), where=squares > 0)
        totals.append(
            coo_array((one.values * scale[columns], (one.runs, columns)), (target.size, one.width))
        )
        draws.append(coo_array((np.ones(columns.size), (one.runs, 0 * columns)), (target.size, 1)))
        means.append(coo_array([mean * scale]))
        scales.append(scale)
    operators = [
        aslinearoperator(m.tocsr()) for m in (hstack(totals), hstack(draws), block_diag(means))
    ]
    slopes = lsqr(operators[0] - operators[1] @ operators[2], target, atol=1e-10, btol=1e-10)[0]
    return np.split(slopes * np.concatenate(scales), np.cumsum([one.width for one in factors])[:-1])


def _outcomes(sample: Result, picks: list[tuple[Choice, pd.DataFrame]]) -> pd.DataFrame:
    """A run counts under each branch that it took, and under its total passes of a loop."""
    times, rows = sample.times.to_numpy(), []
    for point, taken in picks:
        if point.counts_passes:
            passes = taken["outcome"].astype(int).groupby(taken["run"]).sum()
            groups = [(str(n), some.index.to_numpy()) for n, some in passes.groupby(passes)]
        else:
            runs_of = taken.groupby("outcome")["run"].unique()
            groups = [(w.name, runs_of[w.name]) for w in point.ways if w.name in runs_of.index]
        reached = taken["run"].nunique()
        rows += [
            (
                point.at.name,
                sample_of(sample).outline.title(point),
                point.kind,
                name,
                runs.size,
                runs.size / reached,
                times[runs].mean(),
                *np.quantile(times[runs], [0.1, 0.5, 0.9], method="inverted_cdf"),
            )
            for name, runs in groups
        ]
    columns = ["driver", "label", "kind", "outcome", "runs", "share", "mean", "p10", "p50", "p90"]
    return pd.DataFrame(rows, columns=columns)


def _chains(sample: Result) -> pd.DataFrame:
    """Each activity counts once in a chain, however many of its passes were critical."""
    critical = sample.timelines[sample.timelines["critical"]].drop_duplicates(["run", "activity"])
    names, times = critical["activity"].tolist(), sample.times.tolist()
    bounds = np.searchsorted(critical["run"], np.arange(sample.runs + 1)).tolist()
    counts: Counter[tuple[str, ...]] = Counter()
    totals: dict[tuple[str, ...], float] = {}
    for run, time in enumerate(times):
        chain = tuple(names[bounds[run] : bounds[run + 1]])
        counts[chain] += 1
        totals[chain] = totals.get(chain, 0) + time
    rows = [(chain, n, n / sample.runs, totals[chain] / n) for chain, n in counts.most_common()]
    return pd.DataFrame(rows, columns=["chain", "runs", "share", "mean"])
