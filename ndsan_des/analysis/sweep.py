"""One model at each of several values, on common random numbers."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any

import pandas as pd

from ndsan_des.analysis.comparison import Comparison
from ndsan_des.engine.compiled import availability, contention
from ndsan_des.engine.simulator import Simulator
from ndsan_des.model.calendars.dates import Deadline
from ndsan_des.model.changes import change
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.model import Model
from ndsan_des.replication.intervals import QUANTILES
from ndsan_des.replication.job import choose_engine
from ndsan_des.replication.manager import replicate
from ndsan_des.replication.result import Result
from ndsan_des.replication.sample_size import DEFAULT_CONFIDENCE, choose_runs

MAX_POINTS = 1000


def sweep(
    model: Model,
    values: Mapping[str, Iterable[Any]],
    runs: int | None = None,
    *,
    deadline: Deadline | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Replicate a model at each value, or each combination of values, on the same luck.

    ``values`` has lists by name, of what ``change`` takes: ``{"worker": range(1, 9)}``.
    ``settings`` are those of ``replicate``. Each point has a row; ``change`` is from the first.
    """
    points = swept(model, values)
    deadline = deadline if deadline is None else model.clock.deadline(deadline)
    if runs is None and settings.get("error") is None and not any(m.has_chance for _, m in points):
        runs = 1
    level = settings.get("confidence", DEFAULT_CONFIDENCE)
    runs = choose_runs(runs, settings.pop("error", None), level, *(one for _, one in points))
    settings["detail"] = "activities"
    _compile_if_it_pays(points[0][1], runs * len(points), settings)
    rows, first = [], None
    for point, changed in points:
        result = replicate(changed, runs, **settings)
        first = first or result
        figures = _figures(result, Comparison(first, result), deadline)
        rows.append(
            {f"set {name}" if name in figures else name: v for name, v in point.items()} | figures
        )
    table = pd.DataFrame(rows)
    table.attrs = {"unit": model.unit, "runs": runs}
    return table


def _compile_if_it_pays(model: Model, runs: int, settings: Mapping[str, Any]) -> None:
    """All the points together may repay what no single one does."""
    simulator = Simulator(model, policy=settings.get("policy", "fifo"))
    if (
        simulator.is_limited
        and choose_engine(settings.get("engine", "auto"), simulator, runs) == "batch"
    ):
        availability.loops(contention.LOOPS)


def swept(model: Model, values: Mapping[str, Iterable[Any]]) -> list[tuple[dict[str, Any], Model]]:
    """Each point with its model. All are made first, so that a bad value fails at once."""
    if not isinstance(values, Mapping) or not values:
        raise InputError('give the values to sweep by name, as in {"worker": [1, 2, 4]}')
    lists = []
    for name, given in values.items():
        several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        lists.append(list(islice(given, MAX_POINTS + 1)) if several else [given])
        if not lists[-1]:
            raise InputError(f"there are no values for {quote(name)}")
    if math.prod(map(len, lists)) > MAX_POINTS:
        raise InputError(f"a sweep has at most {MAX_POINTS:,} points; take larger steps")
    points = (dict(zip(values, one, strict=True)) for one in product(*lists))
    return [(point, change(model, point)) for point in points]


def layout_of(table: pd.DataFrame) -> tuple[list[str], str]:
    """The columns that a sweep set, and the prefix of its leading figures: a stream's, or none."""
    columns = list(table.columns)
    return columns[: columns.index("finished")], "copy_" if "copy_mean" in columns else ""


def _figures(result: Result, pair: Comparison, deadline: float | None) -> dict[str, Any]:
    row = {"finished": result.finished, "mean": result.mean, "mean_ci": result.mean_ci}
    row |= {name: result.quantile(q) for name, q in QUANTILES.items()}
    row |= {"change": pair.mean, "change_ci": pair.mean_ci}
    if result.model.clock:
        row |= {
            f"p{round(100 * q)}_date": result.model.clock.iso(result.quantile(q))
            for q in (0.5, 0.8, 0.95)
        }
    if deadline is not None:
        row["probability"] = result.probability(deadline)
    if stream := result.model.stream:
        cases = result.copies.iloc[result.model.copies.index(stream)]
        row |= {f"copy_{key}": cases[key] for key in ("mean", "mean_ci", "p50", "p95")}
    use = zip(result.resources["resource"], result.resources["utilisation"], strict=True)
    return row | {f"utilisation of {name}": share for name, share in use}
