"""One process of a BPMN file, as elements and flows, with what cannot be simulated refused."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal
from xml.etree.ElementTree import Element as Xml

from ndsan_des.formats.problems import Problems
from ndsan_des.model.errors import InputError, listing, quote, suggest

# A wait is an event that takes time only if it is given a duration.
Role = Literal["start", "end", "task", "timer", "wait", "event", "scope", "exclusive", "parallel"]

_ROLES: dict[str, Role] = {
    "startEvent": "start",
    "endEvent": "end",
    "intermediateThrowEvent": "event",
    "intermediateCatchEvent": "wait",
    "task": "task",
    "callActivity": "task",
    "subProcess": "scope",
    "transaction": "scope",
    "exclusiveGateway": "exclusive",
    "eventBasedGateway": "exclusive",
    "parallelGateway": "parallel",
}
_REFUSED = {
    "inclusiveGateway": "it takes any number of its paths, and a decision takes exactly one; "
    "redraw it as a parallel gateway with an exclusive one on each path",
    "complexGateway": "its rule is free text; redraw it with exclusive and parallel gateways",
    "boundaryEvent": "it interrupts or branches from work under way, and activities here run to "
    "their end; redraw it as an exclusive gateway after the activity",
    "adHocSubProcess": "it does not say in which order its work is done; connect its tasks",
}


@dataclass(eq=False)
class Element:
    id: str
    name: str
    tag: str
    role: Role
    xml: Xml
    outs: list["Flow"] = field(default_factory=list)
    inside: "Scope | None" = None

    @property
    def title(self) -> str:
        return _title(self.tag, self.name or self.id)

    @property
    def definitions(self) -> set[str]:
        """What kind of event it is: timer, terminate, link and so on."""
        tags = (child.tag for child in self.xml)
        return {
            tag.removesuffix("EventDefinition") for tag in tags if tag.endswith("EventDefinition")
        }

    @property
    def chooses(self) -> bool:
        """Flows out of a task fork, unless they are one with a condition and a default."""
        return len(self.outs) > 1 and (
            self.role == "exclusive"
            or (self.role != "parallel" and any(flow.has_condition for flow in self.outs))
        )


@dataclass(eq=False)
class Flow:
    id: str
    name: str
    source: Element
    target: Element
    has_condition: bool = False

    @property
    def caption(self) -> str:
        return self.name or self.target.name


@dataclass
class Scope:
    """A process or sub-process. ``entry`` stands before its start events, or its first tasks."""

    elements: list[Element]
    entry: Element

    def walk(self) -> Iterator[Element]:
        for element in [self.entry, *self.elements]:
            yield element
            yield from element.inside.walk() if element.inside else ()


@dataclass
class Diagram:
    name: str | None
    scope: Scope
    ignored: list[str]  # what could change the answer, but is not simulated


def _name(xml: Xml) -> str:
    return " ".join(xml.get("name", "").split())


def _title(tag: str, name: str) -> str:
    words = "".join(f" {char.lower()}" if char.isupper() else char for char in tag)
    return f"{words.replace('sub process', 'sub-process')} {quote(name)}"


def _role(xml: Xml) -> Role | None:
    return "task" if xml.tag.endswith("Task") else _ROLES.get(xml.tag)


def read_diagram(root: Xml, wanted: str | None, place: str) -> Diagram:
    if root.tag != "definitions":
        raise InputError(f"{place}: this is not BPMN 2.0: its root element is {quote(root.tag)}")
    pools = {
        one.get("processRef", "").rpartition(":")[2]: _name(one) for one in root.iter("participant")
    }
    processes = {
        one: [text for text in (pools.get(one.get("id", "")), _name(one), one.get("id")) if text]
        for one in root.findall("process")
        if any(_role(child) or child.tag in _REFUSED for child in one)
    }
    matching = [
        one
        for one, names in processes.items()
        if wanted is None or wanted.casefold() in map(str.casefold, names)
    ]
    if not processes:
        raise InputError(f"{place}: there is no process with anything in it")
    if not matching:
        known = (names[0] for names in processes.values() if names)
        raise InputError(f"{place}: there is no process {quote(wanted)}; {suggest(wanted, known)}")
    if len(matching) > 1:
        known = (" = ".join(map(quote, dict.fromkeys(processes[one]))) for one in matching)
        raise InputError(
            f"{place}: there are several processes ({listing(known)}); choose one with --process"
        )
    reader = _Reader(place)
    scope = reader.scope(matching[0])
    reader.problems.check()
    if messages := len(list(root.iter("messageFlow"))):
        reader.ignored.append(f"message flows ({messages}), so nothing waits for another pool")
    return Diagram(next(iter(processes[matching[0]][:-1]), None), scope, reader.ignored)


class _Reader:
    def __init__(self, place: str) -> None:
        self._place = place
        self.problems = Problems()
        self.ignored: list[str] = []
        self._ids: set[str] = set()

    def _refuse(self, title: str, reason: str) -> None:
        self.problems.add(f"{self._place}: {title}: {reason}")

    def scope(self, parent: Xml) -> Scope:
        elements = {one.id: one for xml in parent if (one := self._element(xml, parent))}
        for xml in parent.findall("sequenceFlow"):
            ends = [xml.get(key, "") for key in ("sourceRef", "targetRef")]
            if all(end in elements for end in ends):
                condition = "".join(
                    text for one in xml.findall("conditionExpression") for text in one.itertext()
                )
                source, target = elements[ends[0]], elements[ends[1]]
                source.outs.append(
                    Flow(xml.get("id", ""), _name(xml), source, target, bool(condition.strip()))
                )
            elif not all(any(end == other.get("id") for other in parent) for end in ends):
                self._refuse(
                    _title(xml.tag, _name(xml) or xml.get("id", "")),
                    "it does not connect two elements of its process",
                )
        self._follow_links(list(elements.values()))
        for element in elements.values():
            if (
                element.chooses
                and element.role != "exclusive"
                and not (
                    len(element.outs) == 2
                    and element.xml.get("default") in [flow.id for flow in element.outs]
                )
            ):
                self._refuse(
                    element.title,
                    "any number of its conditional flows could be taken; "
                    "put an exclusive gateway after it",
                )
        return Scope(list(elements.values()), _entry(parent, list(elements.values())))

    def _element(self, xml: Xml, parent: Xml) -> Element | None:
        role, title = _role(xml), _title(xml.tag, _name(xml) or xml.get("id", ""))
        if xml.tag in _REFUSED:
            self._refuse(title, _REFUSED[xml.tag])
        if role is None:
            return None
        if xml.get("triggeredByEvent") in ("true", "1"):
            trigger = next((_name(start) for start in xml.findall("startEvent")), "")
            self.ignored.append(
                f"the event sub-process {quote(_name(xml) or trigger or xml.get('id'))}"
            )
            return None
        element = Element(xml.get("id", ""), _name(xml), xml.tag, role, xml)
        if not element.id or element.id in self._ids:
            self._refuse(title, "its id is missing, or is also that of another element")
        self._ids.add(element.id)
        if role == "scope" and any(_role(child) or child.tag in _REFUSED for child in xml):
            element.inside = self.scope(xml)
        elif role == "scope":
            element.role = "task"
        elif role == "wait" and element.definitions & {"timer", "link"}:
            element.role = "timer" if "timer" in element.definitions else "event"
        if xml.get("eventGatewayType") == "Parallel":
            self._refuse(
                title, "it waits for several events to start the process; use one start event"
            )
        if role == "end" and parent.tag != "process" and element.definitions & {"error", "cancel"}:
            self._refuse(
                title, "it breaks out of its sub-process; use a gateway after the sub-process"
            )
        if any(child.tag.endswith("LoopCharacteristics") for child in xml):
            self.ignored.append(f"the repetition of {title}, which runs once")
        if {xml.get("startQuantity", "1"), xml.get("completionQuantity", "1")} - {"0", "1"}:
            self.ignored.append(f"the token quantities of {title}")
        return element

    def _follow_links(self, elements: list[Element]) -> None:
        def link_name(element: Element) -> str:
            return (
                next(_name(one) for one in element.xml.findall("linkEventDefinition"))
                or element.name
            )

        links = [element for element in elements if "link" in element.definitions]
        catchers = {link_name(one): one for one in links if one.tag == "intermediateCatchEvent"}
        for thrower in (one for one in links if one.tag != "intermediateCatchEvent"):
            if catcher := catchers.get(link_name(thrower)):
                thrower.outs.append(Flow(thrower.id, "", thrower, catcher))
            else:
                self._refuse(thrower.title, "no link event of the same name catches it")


def _entry(parent: Xml, elements: list[Element]) -> Element:
    """Start events are alternatives. With none, all that nothing leads to starts together."""
    starts = [element for element in elements if element.role == "start"]
    led_to = {flow.target for element in elements for flow in element.outs}
    entry = Element(
        f"{parent.get('id')} start",
        "which start?",
        "choiceOfStart",
        "exclusive" if starts else "parallel",
        Xml(""),
    )
    firsts = starts or [element for element in elements if element not in led_to]
    entry.outs = [Flow(first.id, first.name, entry, first) for first in firsts]
    return entry
