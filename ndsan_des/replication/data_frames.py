"""Blocks and tallies turned into the DataFrames that users see."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ndsan_des.engine.records import Choices, Executions, Tally
from ndsan_des.model.model import Model
from ndsan_des.model.outline import Outline


def timelines(model: Model, rows: Executions) -> pd.DataFrame:
    names = pd.Index([activity.name for activity in model.activities])
    passes = pd.Index(rows.iteration, dtype=names.dtype)
    return pd.DataFrame(
        rows._asdict() | {"activity": names.take(rows.activity), "iteration": passes}
    )


def choices(outline: Outline, rows: Choices) -> pd.DataFrame:
    points = outline.choices
    outcomes = zip(rows.point.tolist(), rows.outcome.tolist(), strict=True)
    return pd.DataFrame(
        {
            "run": rows.run,
            "node": pd.Index([point.at.name for point in points], dtype=str).take(rows.point),
            "kind": pd.Index([point.kind for point in points], dtype=str).take(rows.point),
            "outcome": pd.Index(
                [points[n].describe(outcome) for n, outcome in outcomes], dtype=str
            ),
        }
    )


def activities(model: Model, outline: Outline, tally: Tally, runs: int) -> pd.DataFrame:
    executed, critical, executions, duration, start, wait = tally.sums
    each = np.where(executions > 0, executions, np.nan)
    table = pd.DataFrame(
        {
            "activity": [activity.name for activity in model.activities],
            "label": [outline.caption(activity) for activity in model.activities],
            "executed": executed / runs,
            "executions": executions / runs,
            "criticality": critical / runs,
            "mean_duration": duration / each,
            "mean_start": start / each,
            "mean_finish": (start + duration) / each,
        }
    )
    return table.assign(mean_wait=wait / each) if model.resources else table


def branches(outline: Outline, tally: Tally) -> pd.DataFrame:
    points = [(n, point) for n, point in enumerate(outline.choices) if not point.counts_passes]
    rows = [
        (point.at.name, outline.title(point), way.name, way.chance, tally.outcomes[n, way.position])
        for n, point in points
        for way in point.ways
    ]
    table = pd.DataFrame(rows, columns=["decision", "label", "branch", "probability", "count"])
    return _with_shares(table, [n for n, point in points for _ in point.ways])


def loops(outline: Outline, tally: Tally) -> pd.DataFrame:
    rows = [
        (point.at.name, outline.title(point), passes, count)
        for (position, passes), count in sorted(tally.outcomes.items())
        if (point := outline.choices[position]).counts_passes
    ]
    table = pd.DataFrame(rows, columns=["loop", "label", "passes", "count"])
    return _with_shares(table, list(table["loop"]))


def _with_shares(table: pd.DataFrame, groups: list[int] | list[str]) -> pd.DataFrame:
    counts = table["count"].astype(float)
    return table.assign(share=counts / counts.groupby(np.array(groups)).transform("sum"))


def resources(model: Model, by_activity: pd.DataFrame, mean_time: float) -> pd.DataFrame:
    busy: defaultdict[str, float] = defaultdict(float)
    requests: defaultdict[str, float] = defaultdict(float)
    waited: defaultdict[str, float] = defaultdict(float)
    columns = by_activity.reindex(columns=["executions", "mean_duration", "mean_wait"]).fillna(0)
    for activity, (count, duration, wait) in zip(model.activities, columns.to_numpy(), strict=True):
        for name, amount in activity.needs.items():
            busy[name] += count * duration * amount
            requests[name] += count * (amount > 0)
            waited[name] += count * wait * (amount > 0)
    rows = [
        (
            name,
            capacity,
            busy[name] and busy[name] / (capacity * mean_time),
            requests[name],
            waited[name] and waited[name] / requests[name],
            waited[name],
        )
        for name, capacity in model.resources.items()
    ]
    names = ["resource", "capacity", "utilisation", "requests", "mean_wait", "total_wait"]
    return pd.DataFrame(rows, columns=names)
