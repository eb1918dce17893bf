"""Plots of why: the tornado of drivers, and the ranges in which activities start and finish."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ndsan_des.analysis.drivers import Drivers, drivers
from ndsan_des.model.phrasing import percent
from ndsan_des.replication.manager import with_timelines
from ndsan_des.replication.result import Result
from ndsan_des.views import words
from ndsan_des.views.plots import style
from ndsan_des.views.plots.style import BLUE, BROWN, INK, LINE, MUTED, NAVY, ORANGE, literal


def plot_tornado(result: Result, ax: Axes | None = None, *, most: int = 12) -> Axes:
    """Draw how far each leading driver moves completion time, in the runs that reach it."""
    return draw_tornado(result, drivers(result), ax, most)


def draw_tornado(result: Result, found: Drivers, ax: Axes | None, most: int = 12) -> Axes:
    top = found.ranking[found.ranking["share"] > 1e-9][:most].reset_index(drop=True)
    ax = style.prepared(ax, 1.4 + 0.32 * max(len(top), 2))
    ax.set_xlabel(f"Change in completion time{words.in_unit(result.model)}", **literal())
    if top.empty:
        ax.text(0.5, 0.5, "Nothing moves it.", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
        return ax
    for side, colour, align, offset in (("low", BLUE, "right", -4), ("high", ORANGE, "left", 4)):
        ax.barh(top.index, top[side], 0.62, color=colour)
        for row, (end, case) in enumerate(zip(top[side], top[f"{side}_case"], strict=True)):
            place: dict[str, Any] = {
                "xytext": (offset, 0),
                "textcoords": "offset points",
                "ha": align,
                "va": "center",
            }
            ax.annotate(
                words.shortened(case, 18),
                (end, row),
                fontsize=8,
                color=MUTED,
                **(place | literal()),
            )
    ax.axvline(0, color=INK, linewidth=0.8)
    low, high = min(top["low"].min(), 0), max(top["high"].max(), 0)
    ax.set_xlim(low - 0.25 * (high - low), high + 0.25 * (high - low))
    shares = zip(top["label"], top["share"], strict=True)
    style.name_rows(ax, [f"{words.shortened(label, 38)} ({percent(p)})" for label, p in shares])
    ax.set_title(
        "Drivers, each with its share of the variance", loc="left", fontsize=10, color=MUTED
    )
    return ax


def plot_ranges(result: Result, ax: Axes | None = None, *, most: int = 60) -> Axes:
    """Draw when each activity first starts and last finishes, in the runs in which it executes.

    Of more than ``most`` activities, the most critical are shown.
    """
    sample = with_timelines(result)
    shown = (
        sample.activities.dropna().nlargest(most, "criticality").sort_index().set_index("activity")
    )
    lines = sample.timelines[sample.timelines["activity"].isin(shown.index)]
    spans = lines.groupby(["activity", "run"]).agg({"start": "min", "finish": "max"})
    groups = spans.groupby("activity")
    order = shown.index
    starts, finishes = (
        np.array([groups[end].quantile(q).reindex(order) for q in (0.1, 0.5, 0.9)])
        for end in ("start", "finish")
    )
    ax = style.prepared(ax, 1.3 + 0.24 * max(len(order), 3))
    rows = np.arange(len(order))
    ax.barh(
        rows,
        finishes[1] - starts[1],
        0.7,
        starts[1],
        color=LINE,
        edgecolor=MUTED,
        lw=0.5,
        label="median start to median finish",
    )
    for ranges, shift, colour, marker, name in (
        (starts, -0.17, NAVY, "o", "start"),
        (finishes, 0.17, BROWN, "s", "finish"),
    ):
        reach = np.abs(ranges[[0, 2]] - ranges[1])
        ax.errorbar(
            ranges[1],
            rows + shift,
            xerr=reach,
            fmt=marker,
            color=colour,
            ms=3,
            lw=1.4,
            label=f"{name}, P10 to P90",
        )
    style.name_rows(ax, list(shown["label"]) or [""])
    ax.set_xlabel(f"Time{words.in_unit(result.model)}", **literal())
    ax.use_sticky_edges = False
    ax.autoscale(axis="x")
    style.key_below(ax)
    return ax
