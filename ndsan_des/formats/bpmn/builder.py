"""A diagram with all its numbers, turned into a net and recognised as constructs."""

from ndsan_des.formats.bpmn.diagram import TIMED, Element, Scope
from ndsan_des.formats.bpmn.parameters import Parameters
from ndsan_des.formats.graphs.net import Arc, Gate, Names, Net
from ndsan_des.formats.graphs.recogniser import Recogniser
from ndsan_des.model.constructs import Activity, Node, Sequence
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.parsing import as_duration


def build(scope: Scope, found: Parameters) -> list[Node]:
    return _Builder(list(scope.walk()), found).parts(scope)


def check_structure(scope: Scope) -> None:
    """A trial with made-up numbers, so that nobody fills in a table in vain."""
    made_up = Parameters()
    for one in scope.walk():
        made_up.durations[one.id] = as_duration(1)
        made_up.chances |= {flow.id: 1 / len(one.outs) for flow in one.outs}
    build(scope, made_up)


class _Builder:
    def __init__(self, elements: list[Element], found: Parameters) -> None:
        self._found, self._names = found, Names()
        working = [one for one in elements if one.role in (*TIMED, "scope")]
        self._work = {one: self._names.claim(one.name or one.id) for one in working}
        self._order = {name: n for n, name in enumerate(self._work.values())}
        before = {flow.target: one for one in elements for flow in one.outs}
        self._choices = {
            one: self._names.claim(_choice_name(one, before)) for one in elements if one.chooses
        }

    def parts(self, scope: Scope) -> list[Node]:
        net = Net()
        passed = [one for one in [scope.entry, *scope.elements] if one.role != "end" or one.outs]
        gates = {one: self._gates(net, one) for one in passed}
        net.link(Arc(net.start, gates[scope.entry][0]))
        for one, (_, way_out) in gates.items():
            for flow in one.outs:
                head = gates[flow.target][0] if flow.target in gates else net.end
                arc = Arc(way_out, head, [], self._found.chances.get(flow.id), flow.caption or None)
                if head is net.end and flow.target.definitions & {"terminate", "error"}:
                    arc.abrupt_end = flow.target.title
                net.link(arc)
            if not one.outs:
                net.link(Arc(way_out, net.end))
        return Recogniser(net, self._names, self._order).parts()

    def _gates(self, net: Net, one: Element) -> tuple[Gate, Gate]:
        """Several flows into anything but a parallel gateway merge without waiting."""
        part: Node | None = None
        duration = self._found.durations.get(one.id)
        if one.inside and (inner := self.parts(one.inside)):
            part = Sequence(inner, name=self._work[one])
        elif one.role in TIMED and isinstance(duration, Duration):
            part = Activity(self._work[one], duration, needs=self._found.needs.get(one.id))
        entry = Gate("join" if one.role == "parallel" else "merge", one.title)
        way_out = Gate("split" if one.chooses else "fork", one.title, self._choices.get(one, ""))
        return net.element(entry, part, way_out)


def _choice_name(choice: Element, before: dict[Element, Element]) -> str:
    """Gateways often have no name, and their ids mean nothing to a reader."""
    if choice.role == "exclusive" and choice.name:
        return choice.name
    origin = before.get(choice, choice) if choice.role == "exclusive" else choice
    ways = " or ".join(filter(None, (flow.caption for flow in choice.outs)))
    return f"after {origin.name}" if origin.name else ways or choice.id
