"""The tables that the terminal and the report both show, as rows of words."""

from typing import TypeAlias

from ndsan_des.analysis.drivers.screening import screened
from ndsan_des.model.phrasing import percent, rounded
from ndsan_des.replication.result import Result
from ndsan_des.views import words

Rows: TypeAlias = tuple[list[str], list[list[str]]]  # headings, and the rows under them

HEADLINE = {"P50": 0.5, "P80": 0.8, "P90": 0.9, "P95": 0.95}


def mover_rows(result: Result, most: int) -> Rows:
    leaders = [source for source in screened(result)[:most] if source.estimate]
    leaders = [
        source
        for source in leaders
        if source.estimate >= 0.01 * min(leaders[0].estimate, result.sd)
    ]
    rows = [
        [one.label, one.node.kind, f"\u00b1{float(f'{one.estimate:.2g}'):,g}"] for one in leaders
    ]
    unit = words.in_unit(result.model)
    return ["What moves the finish", "kind", f">rough size{unit}"], rows


def activity_rows(result: Result, most: int | None) -> Rows:
    """By their time on the critical chain, so that the brief and merely unavoidable come last."""
    table = result.activities.dropna()
    weight = table["criticality"] * table["mean_duration"] * table["executions"] / table["executed"]
    ranked = table.assign(weight=weight).sort_values(["weight", "criticality"], ascending=False)[
        :most
    ]
    times = ["mean_duration", *(["mean_wait"] if result.model.uses_resources else [])]
    scale = ranked[times].max().max() * 4 if len(ranked) else 1
    headings = ["Longest critical work", ">critical", ">executed", ">mean time", ">mean wait"]
    rows = [
        [row["label"], percent(row["criticality"]), percent(row["executed"])]
        + [rounded(row[time], scale) for time in times]
        for row in ranked.to_dict("records")
    ]
    return headings[: 3 + len(times)], rows


def waiting_rows(result: Result, most: int) -> Rows:
    table, scale = result.activities, result.quantile(0.95)
    longest = table.assign(total=table["mean_wait"] * table["executions"]).nlargest(most, "total")
    needs = {activity.name: activity.needs for activity in result.model.activities}
    rows = [
        [row["label"], ", ".join(needs[row["activity"]]), rounded(row["total"], scale)]
        for row in longest[longest["total"] > 0].to_dict("records")
    ]
    return ["Longest waits", "needs", ">waiting per run"], rows


def resource_rows(result: Result) -> Rows:
    scale = result.quantile(0.95)
    rows = [
        [row["resource"], f"{row['capacity']:,}", f"{row['utilisation']:.0%}"]
        + [rounded(row[time], scale) for time in ("mean_wait", "total_wait")]
        for row in result.resources.to_dict("records")
    ]
    return ["Resource", ">capacity", ">utilisation", ">mean wait", ">waiting per run"], rows
