"""A schedule's milestones as rows of words, for the terminal and the report."""

import math
from typing import Any

from ndsan_des.analysis.plan import planned_run
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import TIE, Floats
from ndsan_des.model.phrasing import percent, rounded
from ndsan_des.replication.milestones import milestone_times
from ndsan_des.replication.result import Result, sample_of
from ndsan_des.views import words
from ndsan_des.views.tables import Rows

_HEADINGS = "Milestone", ">plan", ">chance", ">P50", ">P80", ">P80 - plan", ">target", ">chance"


def milestone_rows(result: Result, *, only_targets: bool = False, is_narrow: bool = False) -> Rows:
    """The plan's date for each and its chance, P50 and P80, and any target, in order of date."""
    model, tally = result.model, sample_of(result).tally
    assert tally
    table, times = result.milestones.dropna(subset="p50"), milestone_times(tally)
    table = table.dropna(subset="target") if only_targets else table
    plan = planned_run(result) if len(table) else None
    planned = {(one.node.name, one.kind): one.time for one in reversed(plan.log if plan else [])}
    places = {node.name: n for n, node in enumerate(model.milestones)}
    scale, rows = result.quantile(0.95) if result.finished else 1, []
    for row in table.sort_values("p50", kind="stable").to_dict("records"):
        own = times[int(row["event"] == "finish"), places[row["milestone"]]]
        rows.append(_row(row, planned.get((row["milestone"], row["event"])), own, model, scale))
    kept = [n for n in range(len(_HEADINGS)) if any(row[n] for row in rows)]
    if is_narrow and len(kept) == len(_HEADINGS):
        kept.remove(_HEADINGS.index(">P80 - plan"))
    return [_HEADINGS[n] for n in kept], [[row[n] for n in kept] for row in rows]


def _row(
    row: dict[Any, Any], plan: float | None, times: Floats, model: Model, scale: float
) -> list[str]:
    clock, is_start = model.clock, row["event"] == "start"

    def shown(time: float, has_time: bool | None = None, is_end: bool = not is_start) -> str:
        if not clock:
            return rounded(time, scale)
        return clock.spoken(time, has_time=has_time, is_end=is_end, has_weekday=False)

    def chance(time: float) -> float:
        return float((times * TIE <= time).mean())

    def with_chance(time: float, is_end: bool) -> list[str]:
        """The time of day is given where the chance would be another by the end of that day."""
        when = clock.date_of(time) if clock else None
        is_early = (
            when
            and (when.hour or when.minute)
            and chance(clock.time_of(when.date(), is_end=True)) - chance(time) > 0.1
        )
        return [shown(time, True if is_early else None, is_end), percent(chance(time))]

    spare = 0.0 if plan is None else float(clock.working().between(plan, row["p80"]))
    return [
        row["label"] + " starts" * is_start,
        *(["", ""] if plan is None else with_chance(plan, not is_start)),
        shown(row["p50"]),
        shown(row["p80"]),
        "" if plan is None else words.signed(rounded(spare, 30 * abs(spare))),
        *(["", ""] if math.isnan(row["target"]) else with_chance(row["target"], True)),
    ]
