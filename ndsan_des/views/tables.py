"""The tables that the terminal and the report both show, as rows of words."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from ndsan_des.analysis.drivers import Drivers
from ndsan_des.model.errors import listing
from ndsan_des.model.phrasing import percent, rounded
from ndsan_des.replication.result import Result
from ndsan_des.views import words

Rows: TypeAlias = tuple[list[str], list[list[str]]]  # headings, and the rows under them

HEADLINE = {"P50": 0.5, "P80": 0.8, "P90": 0.9, "P95": 0.95}


def most_critical(result: Result) -> pd.DataFrame:
    """Activities by criticality. Among equals, the one that takes longer comes first."""
    return result.activities.sort_values(["criticality", "mean_duration"], ascending=False)


def activity_rows(result: Result, most: int | None) -> Rows:
    ranked = most_critical(result).dropna()[:most]
    times = ["mean_duration", *(["mean_wait"] if result.model.uses_resources else [])]
    scale = ranked[times].max().max() * 4 if len(ranked) else 1
    headings = ["Most critical activities", ">critical", ">executed", ">mean time", ">mean wait"]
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


def ranking_rows(result: Result, found: Drivers, most: int) -> Rows:
    scale = result.quantile(0.95)
    rows = [
        [row["label"], row["kind"], percent(row["share"])]
        + [
            f"{words.signed(rounded(row[side], scale))} ({row[f'{side}_case']})"
            for side in ("low", "high")
        ]
        for row in found.ranking[found.ranking["share"] > 1e-9][:most].to_dict("records")
    ]
    return ["Driver", "kind", ">of variance", "if it goes well", "if it goes badly"], rows


def outcome_rows(result: Result, found: Drivers, most: int) -> Rows:
    """The outcomes of the ``most`` leading decisions and loops. Rare ones are left out."""
    scale, rows = result.quantile(0.95), []
    leaders = found.ranking[found.ranking["kind"] != "activity"][:most]
    for name, kind in zip(leaders["driver"], leaders["kind"], strict=True):
        own = found.outcomes[(found.outcomes["driver"] == name) & (found.outcomes["kind"] == kind)]
        for n, row in enumerate(own.nlargest(6, "runs").sort_index().to_dict("records")):
            outcome = (
                words.count(int(row["outcome"]), "pass", "passes")
                if kind == "loop"
                else row["outcome"]
            )
            times = [rounded(row[key], scale) for key in ("mean", "p10", "p90")]
            rows.append(["" if n else row["label"], outcome, percent(row["share"]), *times])
    return ["Decision or loop", "outcome", ">of runs there", ">mean end", ">P10", ">P90"], rows


def chain_rows(result: Result, found: Drivers, most: int) -> Rows:
    """A chain that is much like one above it is told by how it differs."""
    labels = dict(zip(result.activities["activity"], result.activities["label"], strict=True))
    top = found.chains[: most if found.chains["runs"][0] > 1 else 1]
    rows = []
    above: list[tuple[str, ...]] = [()]
    for chain, share, mean in zip(top["chain"], top["share"], top["mean"], strict=True):
        like = above[np.argmin([len(set(chain) ^ set(other)) for other in above])]
        added = listing((labels[name] for name in chain if name not in like), 20)
        dropped = listing((labels[name] for name in like if name not in chain), 20)
        text = listing((labels[name] for name in chain), 20) or "none"
        if len(chain) > 6 and len(added + dropped) < len(text) / 2:
            changes = [
                f"{word} {names}"
                for word, names in (("with", added), ("without", dropped))
                if names
            ]
            text = f"as {above.index(like)}, {'; '.join(changes) or 'in another order'}"
        rows.append([str(len(above)), percent(share), rounded(mean, result.quantile(0.95)), text])
        above.append(chain)
    return [">chain", ">of runs", ">mean end", "Its activities, as they start"], rows
