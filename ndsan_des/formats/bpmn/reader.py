"""A BPMN process and its parameters, put together as a model."""

import csv
import io
import math
import shlex
from collections import Counter
from contextlib import suppress
from pathlib import Path

from ndsan_des.formats.bpmn.bpsim import read_bpsim
from ndsan_des.formats.bpmn.diagram import Diagram, Element, Scope, read_diagram
from ndsan_des.formats.bpmn.parameter_table import TIMED, flow_name, read_parameters, template_rows
from ndsan_des.formats.bpmn.parameters import Parameters, Time, iso_time
from ndsan_des.formats.bpmn.qbp import read_qbp
from ndsan_des.formats.files import located, warn
from ndsan_des.formats.graphs.net import Arc, Gate, Names, Net
from ndsan_des.formats.graphs.recogniser import Recogniser
from ndsan_des.formats.options import Options
from ndsan_des.formats.safe_xml import read_xml
from ndsan_des.formats.spreadsheet import as_text
from ndsan_des.formats.tables.cells import capacities_for
from ndsan_des.formats.units import SECONDS, seconds_in
from ndsan_des.model.constructs import Activity, Sequence
from ndsan_des.model.duration_text import as_duration
from ndsan_des.model.durations import Duration
from ndsan_des.model.errors import InputError, listing, quote
from ndsan_des.model.model import Model
from ndsan_des.model.node import Node
from ndsan_des.model.numbers import check_total


def read_bpmn(path: Path, options: Options) -> Model:
    diagram, found = _read(path, options)
    elements = list(diagram.scope.walk())
    with located(path):
        _check_structure(diagram.scope)
    _fill_gaps(elements, found, options, path)
    with located(path):
        parts = _Builder(elements, found).parts(diagram.scope)
        if not parts:
            raise InputError("the process has no tasks")
        needed = {name for needs in found.needs.values() for name in needs}
        given = {name: n for name, n in found.capacities.items() if name in needed}
        resources = capacities_for(parts, given | dict(options.capacities or {}), str(path))
        model = Model(parts, name=diagram.name or path.stem, unit=found.unit, resources=resources)
    for what in (*diagram.ignored, *found.ignored):
        warn(f"{path}: ignored {what}")
    return model


def parameter_template(path: Path, options: Options) -> str:
    """The CSV to fill in and pass back as the parameters."""
    diagram, found = _read(path, options)
    rows = template_rows(list(diagram.scope.walk()), found)
    csv.writer(text := io.StringIO()).writerows([as_text(cell) for cell in row] for row in rows)
    return "\ufeff" + text.getvalue()  # the mark by which Excel knows UTF-8


def _read(path: Path, options: Options) -> tuple[Diagram, Parameters]:
    """Timers' own durations give way to embedded data, and that to the table."""
    root = read_xml(path, options.encoding)
    diagram, found = read_diagram(root, options.process, str(path)), Parameters()
    elements = list(diagram.scope.walk())
    titles = {flow.id: f"flow {quote(flow_name(flow))}" for one in elements for flow in one.outs}
    titles |= {one.id: one.title for one in elements}
    timer_units = Counter[str]()
    for timer in (one for one in elements if one.role == "timer"):
        with suppress(InputError):  # a date or an expression is as good as no duration
            found.durations[timer.id], unit = iso_time(timer.xml.findtext("*/timeDuration") or "")
            timer_units[unit] += 1
    with located(path):
        for info in root.iter("processSimulationInfo"):
            read_qbp(info, titles, found)
        for data in root.iter("BPSimData"):
            read_bpsim(
                root, data, titles, {e.id for e in elements if e.role in ("timer", "wait")}, found
            )
    for flow in (flow for one in elements if one.tag == "eventBasedGateway" for flow in one.outs):
        if flow.target.id in found.chances:  # BPSim puts these chances on the events
            found.chances.setdefault(flow.id, found.chances[flow.target.id])
    stated = options.parameters and read_parameters(
        Path(options.parameters), diagram.scope, options, found
    )
    has_bare_numbers = options.default_duration is not None or any(
        isinstance(d, Duration) for d in found.durations.values()
    )
    found.unit = (
        options.unit
        or stated
        or found.unit
        or next((unit for unit, _ in timer_units.most_common(1)), None)
    )
    if found.unit and has_bare_numbers and not (options.unit or stated):
        warn(
            f"{path}: durations given without a unit are read as {found.unit}; --unit changes that"
        )
    for key, time in found.durations.items():
        if isinstance(time, Time):
            if (seconds := seconds_in(found.unit)) is None:
                raise InputError(
                    f"{path}: its times cannot be turned into {quote(found.unit)}; "
                    f"use one of {listing(SECONDS)}"
                )
            with located(f"{path}: {titles[key]}"):
                found.durations[key] = time.in_unit(seconds)
    return diagram, found


def _check_structure(scope: Scope) -> None:
    """A trial with made-up numbers, so that nobody fills in a table in vain."""
    elements = list(scope.walk())
    chances = {flow.id: 1 / len(one.outs) for one in elements for flow in one.outs}
    _Builder(elements, Parameters({one.id: as_duration(1) for one in elements}, chances)).parts(
        scope
    )


def _fill_gaps(elements: list[Element], found: Parameters, options: Options, path: Path) -> None:
    untimed = [
        one for one in elements if one.role in ("task", "timer") and one.id not in found.durations
    ]
    undecided = [
        one
        for one in elements
        if one.chooses and sum(flow.id not in found.chances for flow in one.outs) > 1
    ]
    names = [
        listing((quote(one.name or one.id) for one in some), 40) for some in (untimed, undecided)
    ]
    if options.default_duration is None and (untimed or undecided):
        lacks = [
            f"{path}: no {what} for {listed}"
            for what, listed in zip(("duration", "probabilities"), names, strict=True)
            if listed
        ]
        lacks += [
            f"Write the table to fill in with: ndsan convert {shlex.quote(str(path))} table.csv",
            "Then add --parameters table.csv. For a first look, add --default-duration 1.",
        ]
        raise InputError("\n".join(lacks))
    if untimed:
        with located("--default-duration"):
            default = as_duration(options.default_duration or 0)
        found.durations |= {one.id: default for one in untimed}
        warn(f"{path}: assumed the duration {default} for {names[0]}")
    if undecided:
        warn(f"{path}: assumed equal chances at {names[1]}")
    for one in elements:
        if one.role == "wait" and one.id not in found.durations:
            found.ignore(f"the wait at {one.title}, which has no duration")
        if one.inside and (one.id in found.durations or one.id in found.needs):
            found.ignore(f"the duration and resources of {one.title}; those of its tasks count")
        if one.chooses:
            with located(f"{path}: {one.title}"):
                _complete_chances(one, found, path)


def _complete_chances(choice: Element, found: Parameters, path: Path) -> None:
    """Flows without a chance share what is left. Percentages and rounded figures are scaled."""
    given = {flow.id: found.chances[flow.id] for flow in choice.outs if flow.id in found.chances}
    if any(chance > 1 for chance in given.values()):
        given = {key: chance / 100 for key, chance in given.items()}
    total, unset = (
        math.fsum(given.values()),
        [flow.id for flow in choice.outs if flow.id not in given],
    )
    if not unset and 2e-6 < abs(total - 1) <= 0.0201:
        warn(
            f"{path}: the probabilities at {choice.title} add up to {total:.6g}, "
            "and are scaled to 1"
        )
        given = {key: chance / total for key, chance in given.items()}
    given |= {key: round(max(1 - total, 0) / len(unset), 15) for key in unset}
    check_total(list(given.values()))
    found.chances |= given


class _Builder:
    def __init__(self, elements: list[Element], found: Parameters) -> None:
        self._found, self._names = found, Names()
        before = {flow.target: one for one in elements for flow in one.outs}
        working = [one for one in elements if one.role in (*TIMED, "scope")]
        self._name_of = {one: self._names.claim(one.name or one.id) for one in working}
        self._choices = {}
        for one in (one for one in elements if one.chooses):
            own, origin = (one.name, before.get(one, one)) if one.role == "exclusive" else ("", one)
            ways = " or ".join(filter(None, (flow.caption for flow in one.outs)))
            described = f"after {origin.name}" if origin.name else ways or one.id
            self._choices[one] = self._names.claim(own or described)
        self._order = {name: n for n, name in enumerate(self._name_of.values())}

    def parts(self, scope: Scope) -> list[Node]:
        net = Net()
        gates = {
            one: self._gates(net, one)
            for one in [scope.entry, *scope.elements]
            if one.role != "end" or one.outs
        }
        net.link(Arc(net.start, gates[scope.entry][0]))
        for one, (_, way_out) in gates.items():
            for flow in one.outs:
                head = gates[flow.target][0] if flow.target in gates else net.end
                is_abrupt = head is net.end and flow.target.definitions & {"terminate", "error"}
                chance, abrupt = (
                    self._found.chances.get(flow.id),
                    flow.target.title if is_abrupt else None,
                )
                net.link(Arc(way_out, head, [], chance, flow.caption or None, abrupt))
            if not one.outs:
                net.link(Arc(way_out, net.end))
        return Recogniser(net, self._names, self._position).parts()

    def _position(self, part: Node) -> int:
        return next((self._order[node.name] for node in part.walk() if node.name in self._order), 0)

    def _gates(self, net: Net, one: Element) -> tuple[Gate, Gate]:
        """Several flows into anything but a parallel gateway merge without waiting."""
        part: Node | None = None
        duration = self._found.durations.get(one.id)
        if one.inside and (inner := self.parts(one.inside)):
            part = Sequence(inner, name=self._name_of[one])
        elif one.role in TIMED and isinstance(duration, Duration):
            part = Activity(self._name_of[one], duration, needs=self._found.needs.get(one.id))
        entry = Gate("join" if one.role == "parallel" else "merge", one.title)
        way_out = Gate("split" if one.chooses else "fork", one.title, self._choices.get(one, ""))
        return net.element(entry, part, way_out)
