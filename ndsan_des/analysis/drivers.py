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

from ndsan_des.engine.narration import rounded
from ndsan_des.model.numbers import TIE, Floats, Ints
from ndsan_des.model.outline import ChoicePoint, Outline
from ndsan_des.replication.manager import with_timelines
from ndsan_des.replication.result import Result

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
    """The tables are described in docs/analysis.md. They rest on the first ``runs`` runs."""

    ranking: pd.DataFrame  # activities, decisions and loops together, by share of the variance
    outcomes: pd.DataFrame  # completion time by branch taken and by number of passes
    chains: pd.DataFrame  # the critical chains, most frequent first
    runs: int


@dataclass
class _Factor:
    """One source of chance. ``features`` has a row for each time that it was drawn."""

    about: dict[str, Any]
    runs: Ints
    features: Floats
    cases: dict[str, Floats]  # rows of features that are worth quoting, by name


def drivers(result: Result) -> Drivers:
    """Rank what drives the completion time of a result."""
    sample = with_timelines(result)
    taken = dict(iter(sample.choices.groupby(["kind", "node"])))
    points = Outline(sample.model).points
    picks = [(one, taken[one.kind, one.name]) for one in points if (one.kind, one.name) in taken]
    factors = [*_activities(sample), *(_choice(point, rows) for point, rows in picks)]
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
        durations = rows["duration"].to_numpy()[:, None]
        about = {"driver": name, "kind": "activity"} | {
            key: summary[key][name] for key in ("label", "criticality")
        }
        if name not in regressed:
            share = np.nan if name in varying.index else 0.0
            yield _Factor(about | {"share": share}, rows["run"].to_numpy(), durations[:, :0], {})
            continue
        ends = np.quantile(durations, [0.1, 0.9], axis=0)
        if ends[0] >= ends[1] * TIE:  # nearly always the same, so the rare value is the story
            ends = np.quantile(durations, [0, 1], axis=0)
        cases = {f"takes {rounded(end[0], ends.max() * 4)}": end for end in ends}
        yield _Factor(about, rows["run"].to_numpy(), durations, cases)


def _choice(point: ChoicePoint, rows: pd.DataFrame) -> _Factor:
    about = {"driver": point.name, "label": point.caption, "kind": point.kind}
    if point.kind == "loop":
        passes = rows["outcome"].to_numpy(dtype=float)[:, None]
        ends = np.quantile(passes, [0.01, 0.99], axis=0, method="nearest")
        ends = ends if ends[0] < ends[1] else np.quantile(passes, [0, 1], axis=0)
        cases = {f"{end[0]:,.0f} {'pass' if end[0] == 1 else 'passes'}": end for end in ends}
        return _Factor(about, rows["run"].to_numpy(), passes, cases)
    codes, names = pd.factorize(rows["outcome"])
    indicators = np.eye(len(names))
    return _Factor(
        about, rows["run"].to_numpy(), indicators[codes], dict(zip(names, indicators, strict=True))
    )


def _ranking(sample: Result, factors: list[_Factor]) -> pd.DataFrame:
    times = sample.times.to_numpy()
    varies = times.min() < times.max() * TIE
    means = [factor.features.mean(axis=0) for factor in factors]
    totals = [
        _per_run(f.runs, f.features - mean, times.size)
        for f, mean in zip(factors, means, strict=True)
    ]
    slopes = _regress(totals, (times - sample.mean) * varies)
    rows = []
    for factor, mean, total, slope in zip(factors, means, totals, slopes, strict=True):
        effects = {name: float((case - mean) @ slope) for name, case in factor.cases.items()} or {
            "": 0.0
        }
        low, high = min(effects, key=effects.__getitem__), max(effects, key=effects.__getitem__)
        rows.append(
            {
                "share": min(float(np.var(total @ slope) / times.var()), 1.0) if varies else 0.0,
                "reached": np.unique(factor.runs).size / times.size,
                **{"low": effects[low], "high": effects[high], "low_case": low, "high_case": high},
                **factor.about,
            }
        )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def _per_run(runs: Ints, features: Floats, size: int) -> Any:
    """A sparse matrix with the sum of the features in each run."""
    from scipy.sparse import csc_array

    draws, width = features.shape
    places = np.repeat(runs, width), np.tile(np.arange(width), draws)
    return csc_array((features.ravel(), places), shape=(size, width))


def _regress(blocks: list[Any], target: Floats) -> list[Floats]:
    """Least squares on columns of equal length, for which the iteration is quick."""
    from scipy.sparse import hstack
    from scipy.sparse.linalg import lsqr

    widths = [block.shape[1] for block in blocks]
    if not sum(widths):
        return [np.empty(0) for _ in blocks]
    matrix = hstack(blocks, format="csc")
    lengths = np.sqrt(matrix.multiply(matrix).sum(axis=0))
    scales = np.divide(1, lengths, out=np.zeros(lengths.size), where=lengths > 0)
    slopes = lsqr(matrix.multiply(scales).tocsc(), target, atol=1e-10, btol=1e-10)[0] * scales
    return np.split(slopes, np.cumsum(widths)[:-1])


def _outcomes(sample: Result, picks: list[tuple[ChoicePoint, pd.DataFrame]]) -> pd.DataFrame:
    """A run counts under each branch that it took, and under its total passes of a loop."""
    times, rows = sample.times.to_numpy(), []
    for point, taken in picks:
        if point.kind == "loop":
            passes = taken["outcome"].astype(int).groupby(taken["run"]).sum()
            groups = [(str(n), some.index.to_numpy()) for n, some in passes.groupby(passes)]
        else:
            groups = [
                (name, taken["run"][taken["outcome"] == name].unique()) for name in point.outcomes
            ]
        reached = taken["run"].nunique()
        rows += [
            (
                point.name,
                point.caption,
                point.kind,
                name,
                runs.size,
                runs.size / reached,
                times[runs].mean(),
                *np.quantile(times[runs], [0.1, 0.5, 0.9], method="inverted_cdf"),
            )
            for name, runs in groups
            if runs.size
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
