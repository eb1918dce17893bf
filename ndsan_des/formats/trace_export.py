"""A trace as CSV, JSON, Perfetto trace events or XES."""

import heapq
import io
import json
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, TypeAlias
from xml.etree import ElementTree

import pandas as pd

from ndsan_des.engine.executions import Execution, deciding_finishes
from ndsan_des.engine.trace import Trace, story_of
from ndsan_des.formats.safe_xml import NOT_XML
from ndsan_des.formats.spreadsheet import write_csv
from ndsan_des.formats.units import seconds_in
from ndsan_des.model.errors import InputError, one_of

Format: TypeAlias = Literal["csv", "json", "perfetto", "xes"]

_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_LONGEST = 200 * 365 * 86_400  # seconds; readers count nanoseconds in 64 bits


def export(trace: Trace, format: Format) -> str:
    """The text of a trace as "csv", "json", "perfetto" (trace-event JSON) or "xes"."""
    return WRITERS[one_of(format, WRITERS, "format")](trace)


def _rows(trace: Trace) -> pd.DataFrame:
    story = story_of(trace)
    labels = [story.outline.caption(one.node) for one in story.executions]
    return trace.activities.assign(label=labels, slack=trace.slack)


def _csv(trace: Trace) -> str:
    write_csv(_rows(trace), text := io.StringIO(newline=""))
    return text.getvalue()


def _json(trace: Trace) -> str:
    data = {
        "run": trace.run,
        "seed": trace.seed,
        "policy": trace.policy,
        "unit": trace.model.unit,
        "completion_time": trace.completion_time,
        "activities": _rows(trace).to_dict("records"),
        "events": trace.events.to_dict("records"),
        "waits": trace.waits.to_dict("records"),
    }
    return json.dumps(data, indent=2) + "\n"


def _seconds_per_unit(trace: Trace) -> float:
    """Real time if the unit is known and the run fits; otherwise a unit is a second."""
    for seconds in (seconds_in(trace.model.unit), 1.0):
        if seconds and seconds * trace.completion_time <= _LONGEST:
            return seconds
    raise InputError("the run is too long for this format's clock; use a larger unit of time")


def _perfetto(trace: Trace) -> str:
    story, seconds = story_of(trace), _seconds_per_unit(trace)

    def at(time: float, lane: int) -> dict[str, int]:
        return {"ts": round(time * seconds * 1e6), "pid": 1, "tid": lane}

    lanes = dict(_lanes(story.executions))
    tracks = [
        "choices and joins",
        *(f"lane {n + 1}" for n in range(max(lanes.values(), default=0))),
    ]
    name = f"{trace.model.name or 'Model'}, run {trace.run}"
    events: list[dict[str, Any]] = [
        {"ph": "M", "name": "process_name", "pid": 1, "args": {"name": name}}
    ]
    for tid, track in enumerate(tracks, 1):
        events.append(
            {"ph": "M", "name": "thread_name", "pid": 1, "tid": tid, "args": {"name": track}}
        )
    by_finish = {one.finished: one for one in story.executions}
    causes = {one: deciding_finishes(story.log, story.log[one.started][4]) for one in lanes}
    for one, lane in lanes.items():
        where = at(one.start, lane + 1)
        details = {"activity": one.node.name, "iteration": one.iteration, "slack": one.slack}
        events.append(
            {"ph": "X", "name": one.title, "cat": "critical" if one.critical else "activity"}
            | where
            | {"dur": at(one.finish, 0)["ts"] - where["ts"], "args": details}
        )
    # An arrow binds to the slice around its time, so it runs from middle to middle.
    for flow, (one, found) in enumerate(causes.items(), 1):
        if (
            found
            and one.start < one.finish
            and (cause := by_finish[found[-1]]).start < cause.finish
        ):
            link = {"name": "releases", "cat": "cause", "id": flow}
            middle = (cause.start + cause.finish) / 2
            events.append({"ph": "s", **link, **at(middle, lanes[cause] + 1)})
            events.append(
                {"ph": "f", "bp": "e", **link, **at((one.start + one.finish) / 2, lanes[one] + 1)}
            )
    for position, (time, kind, *_) in enumerate(story.log):
        if kind not in ("request", "start", "finish"):
            text = story.narrator.sentence(position)
            events.append({"ph": "i", "s": "t", "name": text, "cat": kind, **at(time, 1)})
    for resource, amounts in trace.usage.items():
        for time, amount in zip(amounts.index, amounts.tolist(), strict=True):
            events.append({"ph": "C", "name": resource, **at(time, 1), "args": {"in use": amount}})
    about = {"seed": trace.seed, "run": trace.run, "seconds_per_unit": seconds}
    return json.dumps({"traceEvents": events, "otherData": about}) + "\n"


def _lanes(executions: list[Execution]) -> Iterator[tuple[Execution, int]]:
    """A lane, from 1, for each execution. Slices on one track must not overlap."""
    busy: list[tuple[float, int]] = []
    idle: list[int] = []
    for one in sorted(executions, key=lambda one: (one.start, one.finish)):
        while busy and busy[0][0] <= one.start:
            heapq.heappush(idle, heapq.heappop(busy)[1])
        lane = heapq.heappop(idle) if idle else len(busy) + 1
        heapq.heappush(busy, (one.finish, lane))
        yield one, lane


_EXTENSIONS = {
    "Concept": "concept",
    "Time": "time",
    "Lifecycle": "lifecycle",
    "Organizational": "org",
}


def _xes(trace: Trace) -> str:
    story, seconds = story_of(trace), _seconds_per_unit(trace)

    def put(parent: ElementTree.Element, kind: str, key: str, value: str) -> None:
        ElementTree.SubElement(parent, kind, key=key, value=NOT_XML.sub("\ufffd", value))

    log = ElementTree.Element(
        "log", {"xes.version": "1.0", "xmlns": "http://www.xes-standard.org/"}
    )
    for name, prefix in _EXTENSIONS.items():
        uri = f"http://www.xes-standard.org/{prefix}.xesext"
        ElementTree.SubElement(log, "extension", name=name, prefix=prefix, uri=uri)
    put(log, "string", "concept:name", trace.model.name or "Model")
    put(log, "string", "lifecycle:model", "standard")
    case = ElementTree.SubElement(log, "trace")
    put(case, "string", "concept:name", f"run {trace.run}")
    put(case, "string", "seed", str(trace.seed))
    moments = [(one.started, "start", one.start, one) for one in story.executions]
    moments += [(one.finished, "complete", one.finish, one) for one in story.executions]
    for _, transition, time, one in sorted(moments, key=lambda moment: moment[0]):
        event = ElementTree.SubElement(case, "event")
        stamp = _EPOCH + timedelta(seconds=time * seconds)
        put(event, "string", "concept:name", story.outline.caption(one.node))
        put(event, "string", "concept:instance", f"{one.node.name}#{one.iteration}")
        put(event, "string", "lifecycle:transition", transition)
        put(event, "date", "time:timestamp", stamp.isoformat(timespec="microseconds"))
        put(event, "float", "clock", repr(time))
        put(event, "boolean", "critical", str(one.critical).lower())
        if needed := [name for name, amount in one.node.needs.items() if amount]:
            put(event, "string", "org:role", ", ".join(needed))
    ElementTree.indent(log)
    # ASCII with character references is the same document however the output is encoded.
    body = ElementTree.tostring(log, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


WRITERS: dict[str, Callable[[Trace], str]] = {
    "csv": _csv,
    "json": _json,
    "perfetto": _perfetto,
    "xes": _xes,
}
