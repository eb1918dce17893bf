"""Plots written to files, without a screen."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes

from ndsan_des.formats.files import StrPath
from ndsan_des.formats.notes import warn
from ndsan_des.formats.output import whole_file
from ndsan_des.views.plots.style import FigureToSave


def _write(plot: Callable[[Axes], object], file: Any, kind: str) -> None:
    figure = FigureToSave(layout="constrained")
    plot(figure.add_subplot())
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind)
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ndsan"}),
        warnings.catch_warnings(record=True, action="always") as problems,
    ):
        figure.savefig(file, format=kind, dpi=150, metadata=undated)
    if kind != "svg" and any("missing from" in str(problem.message) for problem in problems):
        warn("some characters are in no installed font; install Noto Sans CJK, or write an .svg")


def as_svg(plot: Callable[[Axes], object]) -> str:
    _write(plot, text := io.StringIO(), "svg")
    return text.getvalue()


def save_plot(plot: Callable[[Axes], object], path: StrPath) -> None:
    with whole_file(path) as scratch:
        _write(plot, scratch, Path(path).suffix.lower().removeprefix("."))
