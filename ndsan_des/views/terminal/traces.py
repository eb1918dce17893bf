"""One run in the terminal: as a Gantt chart, or told event by event."""

import math
from collections import defaultdict
from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.console import Console

from ndsan_des.tracing.trace import Trace, story_of
from ndsan_des.views import words
from ndsan_des.views.gantt_content import Gantt
from ndsan_des.views.terminal.console import drawn, emit, say

_STYLES = {"█": "bold yellow", "▒": "cyan", "░": "magenta", "·": "dim"}


def print_heading(out: Console, trace: Trace, note: str | None = None) -> None:
    say(out, words.title(trace.model), "bold")
    say(out, words.run_heading(trace, note))
    say(out)


def print_events(out: Console, trace: Trace, positions: list[int] | None = None) -> None:
    """Every event, indented by process; or only those at ``positions``, without the indent."""
    story = story_of(trace)
    shown = range(len(story.log)) if positions is None else positions
    times = [story.narrator.time(story.log[position].time) for position in shown]
    width = max(map(len, times))
    for position, time in zip(shown, times, strict=True):
        indent = "  " * story.indent(position) if positions is None else ""
        say(out, f"{time:>{width}}  {indent}{story.narrator.sentence(position)}")


def print_gantt(out: Console, trace: Trace) -> None:
    chart = Gantt(trace)
    if chart.bars:
        _print_bars(out, chart)
        key = "* █ critical chain   ▒ has slack   · waits at a join"
        say(out, key + ("   ░ waits for a resource" if chart.lanes else ""), "dim")
    else:
        say(out, "No activity ran.")
    decided = [mark.event for mark in chart.marks if mark.kind != "repeat"]
    waited = [
        bar.execution.started for bar in chart.bars if bar.execution.start > bar.execution.ready
    ]
    for heading, positions in (("Choices and loops", decided), ("Waits for resources", waited)):
        if positions:
            say(out)
            say(out, heading, "bold")
            print_events(out, trace, positions)


def _print_bars(out: Console, chart: Gantt) -> None:
    time = chart.story.narrator.time
    longest = max(cell_len(bar.execution.title) for bar in chart.bars)
    names = max(min(longest, out.width // 3 + 2), 8)
    numbers = [
        ["start", "finish", "slack"],
        *(
            [time(t) for t in (b.execution.start, b.execution.finish, b.execution.slack)]
            for b in chart.bars
        ),
    ]
    widths = [max(map(len, column)) for column in zip(*numbers, strict=True)]
    figures = [" ".join(map(str.rjust, row, widths)) for row in numbers]
    cells = max(out.width - names - len(figures[0]) - 5, 10)
    idle_until: defaultdict[int | None, float] = defaultdict(float)
    for idle in chart.idles:
        idle_until[idle.bar] = max(idle_until[idle.bar], idle.finish)

    def cell(moment: float) -> int:
        return max(math.floor((moment - chart.start) / chart.span * cells + 0.5), 0)

    axis = time(chart.start).ljust(cells - len(time(chart.end))) + time(chart.end)
    say(out, f"  {'':{names}} {figures[0]}  {axis}", "bold")
    for n, bar in enumerate(chart.bars):
        one = bar.execution
        first = min(cell(one.start), cells - 1)
        picture = (" " * min(cell(one.ready), first)).ljust(first, "░")
        picture += ("█" if one.critical else "▒") * max(cell(one.finish) - first, 1)
        name = set_cell_size(words.shortened(one.title, names), names)
        line = drawn(out, f"{'*' if one.critical else ' '} {name} {figures[n + 1]}  ")
        for symbol, run in groupby(picture.ljust(cell(idle_until[n]), "·")):
            line.append_text(drawn(out, "".join(run), _STYLES.get(symbol, "")))
        emit(out, line)
