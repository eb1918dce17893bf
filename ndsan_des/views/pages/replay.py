"""The replay page: one run, to be played, scrubbed and questioned in a browser."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ndsan_des.engine.process_tree import Life
from ndsan_des.engine.spans import wanted_by
from ndsan_des.formats.notes import warn
from ndsan_des.model.constructs.activity import Claimant
from ndsan_des.model.constructs.sharing import Transfer
from ndsan_des.model.errors import InputError
from ndsan_des.model.numbers import TIE
from ndsan_des.model.phrasing import decimals, spoken
from ndsan_des.tracing.executions import Execution
from ndsan_des.tracing.story import Story
from ndsan_des.tracing.trace import Trace
from ndsan_des.views import words
from ndsan_des.views.diagram.graphviz import LayoutError
from ndsan_des.views.diagram.svg import Diagram
from ndsan_des.views.documents import Document, render
from ndsan_des.views.gantt_content import Bar, Gantt
from ndsan_des.views.pages.wait_for import deadlock_panel
from ndsan_des.views.safe_text import printable

ASSETS = Path(__file__).parent / "assets"
MOST_EXECUTIONS = 20_000


def replay(trace: Trace) -> Document:
    """A page that replays a run: its network, Gantt chart, events and SimPy processes in step."""
    return replay_page(trace)


def replay_page(
    trace: Trace, note: str | None = None, lesson: dict[str, Any] | None = None
) -> Document:
    """``note`` says how the run was chosen, and ``lesson`` adds a question and its answer."""
    chart = Gantt(trace)
    if len(chart.bars) > MOST_EXECUTIONS:
        raise InputError(
            f"run {trace.run} has {len(chart.bars):,} executions, and a page holds "
            f"{MOST_EXECUTIONS:,}; export the trace in the perfetto format instead"
        )
    try:
        diagram, problem = Diagram(trace.model, aspect=0.95), None
    except LayoutError as error:
        diagram, problem = None, str(error)
        warn(f"the page has no network: {error}")
    data = _run(chart) | {
        "unit": printable(trace.model.unit or ""),
        "arcs": list(_arcs(diagram, chart.story)) if diagram else [],
        "tie": TIE,
        "isLesson": lesson is not None,
        "decimals": decimals(chart.story.narrator.scale),
    }
    page = render(
        ASSETS / "replay.html",
        title=words.title(trace.model),
        # How long the run takes may be just what a lesson asks.
        heading=f"Lesson {lesson['number']}" if lesson else words.run_heading(trace, note),
        network=diagram and diagram.svg(),
        is_flat=not diagram or diagram.drawing.height < 260,
        problem=problem,
        has_resources=bool(chart.lanes),
        looks={bar.look for bar in chart.bars}
        | {"cancelled" for bar in chart.bars if bar.execution.cancelled},
        has_copies=bool(trace.model.copies),
        deadlock=deadlock_panel(chart.story.deadlock),
        has_passes=any(bar.execution.iteration for bar in chart.bars),
        has_bars=diagram and any(s.vertex.role in ("fork", "join") for s in diagram.graph.symbols),
        shapes=diagram and diagram.further_key,
        lesson=lesson,
        data=data,
    )
    return Document(str(page))


def _run(chart: Gantt) -> dict[str, Any]:
    """Everything the page shows is worked out here; its script only looks things up."""
    story = chart.story
    bar_at = {n: k for k, one in enumerate(story.spans) for n in (one.started, one.finished)}
    events = [
        {
            "time": event.time,
            "shown": story.narrator.time(event.time),
            "text": printable(story.narrator.sentence(n)),
            "indent": story.indent(n),
            "bar": bar_at.get(n),
        }
        for n, event in enumerate(story.log)
    ]
    return {
        "start": chart.start,
        "end": chart.end,
        "events": events,
        "changes": [list(changes.items()) for changes in story.statuses.changes],
        "rows": chart.rows,
        "bars": [_bar(story, bar) for bar in chart.bars],
        "links": [
            (a.row, b.row, b.execution.start, b.execution.started) for a, b in chart.critical_links
        ],
        "idles": [vars(idle) for idle in chart.idles],
        "marks": [vars(mark) for mark in chart.marks],
        "lanes": [
            vars(lane) | {"usage": vars(lane.usage), "title": lane.title} for lane in chart.lanes
        ],
        "processes": list(_processes(story)),
    }


def _bar(story: Story, bar: Bar) -> dict[str, Any]:
    one = bar.execution
    kept = ("iteration", "ready", "start", "finish", "started", "finished", "cancelled", "stuck")
    return {key: getattr(one, key) for key in kept} | {
        "critical": one.critical and one.is_work,
        "look": bar.look,
        "row": bar.row,
        "node": story.outline.position(one.node),
        "causes": bar.causes,
        "title": printable(one.title),
        "facts": list(map(printable, _facts(one, story.narrator.time))),
        "why": printable(story.why(one)),
    }


def _facts(one: Execution, time: Callable[[float], str]) -> Iterator[str]:
    if one.granted:
        yield f"{time(one.start)} to {time(one.finish)}, took {time(one.finish - one.start)}"
    if one.is_work:
        yield f"drawn from {one.node.duration}" if one.node.is_random else "a fixed time"
    if one.cancelled or one.stuck:
        yield "cancelled" if one.cancelled else "left in deadlock"
    elif one.slack == math.inf:
        yield "has no bearing on completion"
    else:
        yield "on the critical chain" if one.critical else f"slack {time(one.slack)}"
    if one.start > one.ready:
        what = "resources" if one.needs else "the buffer"
        yield f"waited {time(one.start - one.ready)} for {what}"


def _processes(story: Story) -> Iterator[dict[str, Any]]:
    bars = {(id(one.node), one.passes): n for n, one in enumerate(story.spans)}
    for life, blockers in zip(story.lives, story.statuses.blockers, strict=True):
        node = life.node
        yield {
            "kind": node.kind,
            "name": printable(_process_name(story, life)),
            "parent": life.parent,
            "born": life.born,
            "ended": min(life.ended, len(story.log) + 1),
            "blockers": blockers,
            "bar": bars.get((id(node), life.passes)),
            "needs": printable(spoken(wanted_by(node)))
            if isinstance(node, Claimant | Transfer)
            else "",
        }


def _process_name(story: Story, life: Life) -> str:
    node = life.node
    if story.model.copies and life.passes:
        return story.outline.titled(node, life.passes)
    return story.outline.caption(node) if node.caption != node.kind or node.name else ""


def _arcs(diagram: Diagram, story: Story) -> Iterator[dict[str, Any]]:
    """The nodes at the ends of each arc and, if it is a choice, the step that first takes it."""
    taken: dict[tuple[int, int, int], int] = {}
    for step, event in enumerate(story.log, 1):
        if way := event.way:
            taken.setdefault((story.outline.position(event.node), event.place, way.position), step)
    for connector in diagram.graph.connectors:
        arc = connector.arc
        tail, head = diagram.graph.symbols[arc.tail], diagram.graph.symbols[arc.head]
        described: dict[str, Any] = {"tail": tail.position, "head": head.position}
        if arc.way:
            step = tail.vertex.step or 0
            described["taken"] = taken.get((tail.position, step, arc.way.position))
        yield described
