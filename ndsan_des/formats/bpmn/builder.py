"""A diagram with all its numbers, turned into a net and recognised as constructs."""

import math
from collections import Counter
from typing import Any

from ndsan_des.formats.bpmn.cases import calendar_for
from ndsan_des.formats.bpmn.elements import TIMED, Element, Scope
from ndsan_des.formats.bpmn.parameters import Parameters
from ndsan_des.formats.graphs.net import Arc, Gate, GateKind, Names, Net
from ndsan_des.formats.graphs.recogniser import Recogniser
from ndsan_des.model.constructs import Activity, Copies, Hold, Loop, Node, Sequence
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.parsing import as_duration
from ndsan_des.model.errors import InputError
from ndsan_des.model.limits import MAX_NODES


def build(scope: Scope, found: Parameters) -> list[Node]:
    """Most diagrams nest. For the rest, tangles are unfolded, which may copy some of the work."""
    try:
        return _Builder(scope, found, None).parts(scope)
    except InputError:
        return _Builder(scope, found, found.warnings).parts(scope)


def check_structure(scope: Scope) -> None:
    """A trial with made-up numbers, so that nobody fills in a table in vain."""
    made_up = Parameters()
    for one in scope.walk():
        made_up.durations[one.id] = as_duration("exponential(1)")
        made_up.chances |= {flow.id: 1 / len(one.outs) for flow in one.outs}
        if one.host and one.role != "timer":
            made_up.chances[one.id] = 0.5 / len(one.host.boundaries)
            del made_up.durations[one.id]
        made_up.inclusive |= {one.id} if one.role == "inclusive" else set()
    build(scope, made_up)


class _Builder:
    def __init__(self, scope: Scope, found: Parameters, notes: dict[str, None] | None) -> None:
        elements = list(scope.walk())
        self._found, self._notes, self._names = found, notes, Names()
        working = [one for one in elements if one.role in (*TIMED, "scope")]
        self._work = {one: self._names.claim(one.name or one.id) for one in working}
        self._order = {name: n for n, name in enumerate(self._work.values())}
        before = {flow.target: one for one in elements for flow in one.outs}
        self._choices = {
            one: self._names.claim(_choice_name(one, before)) for one in elements if one.chooses
        }
        self._ways_in = Counter(flow.target for one in elements for flow in one.outs)
        self._entrants = {
            flow.target for one in elements if one.id in found.races for flow in one.outs
        }

    def parts(self, scope: Scope) -> list[Node]:
        net = Net()
        net.link(Arc(net.start, self._wire(net, scope, net.end, {})))
        return Recogniser(net, self._names, self._order, notes=self._notes).parts()

    def _wire(self, net: Net, scope: Scope, end: Gate, caught: dict[Element, Gate]) -> Gate:
        """Returns the gate into it. ``caught`` has the way on from each event around it."""
        passed = [one for one in [scope.entry, *scope.elements] if one.role != "end" or one.outs]
        gates = {one: self._gates(net, one) for one in passed}
        for one, (_, _, way_out) in gates.items():
            for flow in one.outs:
                target = flow.target
                head = (
                    gates[target][0]
                    if target in gates
                    else caught[target.catcher]
                    if target.catcher
                    else end
                )
                arc = Arc(way_out, head, [], self._found.chances.get(flow.id), flow.caption or None)
                arc.is_default = flow.is_default and way_out.kind == "some"
                if way_out.kind == "race":
                    arc.entrant, arc.head = self._entrant(target), gates[target][1]
                if head is net.end and target.is_abrupt:
                    arc.abrupt_end, arc.head = (
                        (target.title, head) if self._notes is None else (None, _stop(net))
                    )
                net.link(arc)
            if not one.outs:
                net.link(Arc(way_out, end))
            if self._is_wired_apart(one):
                self._wire_interruptions(
                    net, one, {event: gates[event][0] for event in one.boundaries}, *gates[one][:2]
                )
        return gates[scope.entry][0]

    def _is_wired_apart(self, one: Element) -> bool:
        return bool(one.boundaries) and one not in self._entrants

    def _gates(self, net: Net, one: Element) -> tuple[Gate, Gate, Gate]:
        """Those before its work, after it, and for its flows out. Only gateways wait."""
        found, joins = self._found, dict[str, GateKind](parallel="join", inclusive="gather")
        kind: GateKind = (
            "race" if one.id in found.races else "some" if one.id in found.inclusive else "split"
        )
        entry = Gate(joins.get(one.role, "merge"), one.title)
        way_out = Gate(
            kind if one.chooses and one.outs[1:] else "fork", one.title, self._choices.get(one, "")
        )
        if one.host or (one in self._entrants and self._ways_in[one] == 1):  # its time is in a race
            net.element(entry, None, way_out)
            return entry, entry, way_out
        if not (one.boundaries or one in self._entrants):
            net.element(entry, self._part(one), way_out)
            return entry, entry, way_out
        done, _ = net.element(Gate("merge", one.title), None, way_out)
        net.add(entry)
        if one in self._entrants:
            net.link(Arc(entry, done, list(filter(None, [self._part(one)]))))
        return entry, done, way_out

    def _entrant(self, event: Element) -> Node | None:
        if self._ways_in[event] > 1:  # its own name is taken by the other way through it
            self._work[event] = self._names.claim(self._work[event])
        return self._part(event)

    def _wire_interruptions(
        self, net: Net, host: Element, events: dict[Element, Gate], entry: Gate, done: Gate
    ) -> None:
        """Events with a time race it. If it wins, chance then decides about the others."""
        found, name = self._found, self._work[host]
        thrown = {one: gate for one, gate in events.items() if one.is_thrown}
        racing = [one for one in events if one.id in found.durations and not thrown]
        if by_chance := [one for one in events if one not in (*thrown, *racing)]:
            split = net.add(Gate("split", host.title, self._names.claim(f"{name} interrupted?")))
            chances = [found.chances.get(one.id, 0) for one in by_chance]
            net.link(Arc(split, done, p=round(max(1 - math.fsum(chances), 0), 15), label="no"))
            for one, chance in zip(by_chance, chances, strict=True):
                net.link(Arc(split, events[one], p=chance, label=self._work[one]))
            done = split
        if thrown and host.inside:
            ends = net.add(Gate("merge", host.title))
            net.link(Arc(entry, self._wire(net, host.inside, ends, thrown)))
            net.link(Arc(ends, done))
            return
        part = self._part(host) or Activity(name, 0)
        if not racing:
            net.link(Arc(entry, done, [part]))
            return
        race = net.add(Gate("race", host.title, self._names.claim(f"{name} in time?")))
        net.link(Arc(entry, race))
        net.link(Arc(race, done, label=name, entrant=part))
        for one in racing:
            net.link(Arc(race, events[one], label=self._work[one], entrant=self._part(one)))

    def _part(self, one: Element) -> Node | None:
        part, marker, found = self._once(one), one.marker, self._found
        if (
            part is None
            or marker is None
            or one.id not in (found.chances if one.is_a_loop else found.counts)
        ):
            return part
        name = self._names.claim(f"{part.name} {'again?' if one.is_a_loop else 'instances'}")
        if one.is_a_loop:
            is_tested_first, most = (
                marker.get("testBefore") in ("true", "1"),
                marker.get("loopMaximum", ""),
            )
            repeat: Any = found.chances[one.id]
            if most.isdecimal():
                repeat = [repeat] * (min(int(most[:9]), MAX_NODES) - (not is_tested_first)) + [0]
            return (
                Loop(name, part, repeat)
                if is_tested_first
                else Loop(name, None, repeat, check=part)
            )
        count = found.counts[one.id]
        if marker.get("isSequential") in ("true", "1") or not count:
            return Loop(name, part, [1] * count + [0])
        return Copies(name, part, count)

    def _once(self, one: Element) -> Node | None:
        found = self._found
        if one.inside:
            return (
                Sequence(inner, name=self._work[one]) if (inner := self.parts(one.inside)) else None
            )
        if one.role not in TIMED or not isinstance(
            duration := found.durations.get(one.id), Duration
        ):
            return None
        name, needs, stages = (
            self._work[one],
            found.needs.get(one.id, {}),
            found.stages.get(one.id, {}),
        )
        calendar, idle = (calendar_for(some, one.title, found) for some in (needs, {}))
        waits, works = (
            [
                Activity(
                    self._names.claim(f"{name}: {stage}"),
                    time,
                    calendar=calendar if holds else idle,
                )
                for stage, (time, holds) in stages.items()
                if holds == is_work and isinstance(time, Duration)
            ]
            for is_work in (False, True)
        )
        parts: list[Node] = [
            Activity(name, duration, needs=None if works else needs, calendar=calendar),
            *works,
        ]
        if works and needs:
            parts = [Hold(self._names.claim(f"{name}: at work"), parts, needs)]
        return (
            Sequence([*waits, *parts], name=self._names.claim(f"{name} in all"))
            if stages
            else parts[0]
        )


def _stop(net: Net) -> Gate:
    stop = next((gate for gate in net.gates if gate.kind == "stop"), None)
    return stop or net.link(Arc(net.add(Gate("stop", "the end")), net.end)).tail


def _choice_name(choice: Element, before: dict[Element, Element]) -> str:
    """Gateways often have no name, and their ids mean nothing to a reader."""
    if choice.role in ("exclusive", "inclusive") and choice.name:
        return choice.name
    origin = before.get(choice, choice) if choice.role in ("exclusive", "inclusive") else choice
    ways = " or ".join(filter(None, (flow.caption for flow in choice.outs)))
    return f"after {origin.name}" if origin.name else ways or choice.id
