"""One process of a BPMN file, as elements and flows, with what cannot be simulated refused."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal
from xml.etree.ElementTree import Element as Xml

from ndsan_des.formats.files import located
from ndsan_des.formats.problems import Problems
from ndsan_des.model.errors import InputError, listing, quote, suggest

# A wait is an event that takes time only if it is given a duration.
Role = Literal["start", "end", "task", "timer", "wait", "event", "scope", "exclusive", "parallel"]

TIMED = ("task", "timer", "wait")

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
    title: str  # what a message calls it
    definitions: set[str] = field(default_factory=set)  # of an event: timer, terminate, link, ...
    outs: list["Flow"] = field(default_factory=list)
    inside: "Scope | None" = None

    @property
    def chooses(self) -> bool:
        """Flows out of a task fork, unless one has a condition or is the default."""
        if len(self.outs) < 2 or self.role in ("exclusive", "parallel"):
            return len(self.outs) > 1 and self.role == "exclusive"
        return self.has_default or any(flow.has_condition for flow in self.outs)

    @property
    def has_default(self) -> bool:
        return any(flow.id == self.xml.get("default") for flow in self.outs)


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

    @property
    def full_name(self) -> str:
        return f"{self.source.name or self.source.id} -> {self.caption or self.target.id}"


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


def _title(xml: Xml) -> str:
    words = "".join(f" {char.lower()}" if char.isupper() else char for char in xml.tag)
    return f"{words.replace('sub process', 'sub-process')} {quote(_name(xml) or xml.get('id', ''))}"


def reference(text: str | None) -> str:
    """The id in a reference, which may have a namespace prefix."""
    return (text or "").strip().rpartition(":")[2]


def _has_work(parent: Xml) -> bool:
    return any(_role(xml) not in (None, "start", "end") or xml.tag in _REFUSED for xml in parent)


def _role(xml: Xml) -> Role | None:
    return "task" if xml.tag.endswith("Task") else _ROLES.get(xml.tag)


def read_diagram(root: Xml, wanted: str | None, place: str) -> Diagram:
    if root.tag != "definitions":
        raise InputError(f"{place}: this is not BPMN 2.0: its root element is {quote(root.tag)}")
    with located(place):
        process, name = _choose_process(root, wanted)
    reader = _Reader(root, place)
    scope = reader.scope(process)
    reader.problems.check()
    if messages := len(list(root.iter("messageFlow"))):
        reader.ignored.append(f"message flows ({messages}), so nothing waits for another pool")
    return Diagram(name, scope, reader.ignored)


def _choose_process(root: Xml, wanted: str | None) -> tuple[Xml, str | None]:
    pools = {reference(one.get("processRef")): _name(one) for one in root.iter("participant")}
    names = {
        one: [pools.get(one.get("id", ""), ""), _name(one), one.get("id", "")]
        for one in filter(_has_work, root.findall("process"))
    }
    shown = [next(filter(None, known), "") for known in names.values()]
    if not names:
        raise InputError("there is no process with any work in it")
    if wanted is not None:
        names = {p: n for p, n in names.items() if wanted.casefold() in map(str.casefold, n)}
    if not names:
        raise InputError(f"there is no process {quote(wanted)}; {suggest(wanted, shown)}")
    if len(names) > 1:
        known = (" = ".join(map(quote, dict.fromkeys(filter(None, n)))) for n in names.values())
        raise InputError(
            f"there are several processes ({listing(known)}); choose one with --process"
        )
    ((process, (pool, own, _)),) = names.items()
    return process, pool or own or None


class _Reader:
    def __init__(self, root: Xml, place: str) -> None:
        self._place = place
        self._shared = {xml.get("id"): xml for xml in root if xml.tag.endswith("EventDefinition")}
        self._ids: set[str] = set()
        self.problems = Problems()
        self.ignored: list[str] = []

    def _refuse(self, title: str, reason: str) -> None:
        self.problems.add(f"{self._place}: {title}: {reason}")

    def scope(self, parent: Xml) -> Scope:
        by_id = {one.id: one for xml in parent if (one := self._element(xml, parent))}
        present = {xml.get("id") for xml in parent}
        for xml in parent.findall("sequenceFlow"):
            ends = [xml.get(key, "") for key in ("sourceRef", "targetRef")]
            if not present >= set(ends):
                self._refuse(_title(xml), "it does not connect two elements of its process")
            elif by_id.keys() >= set(ends):
                source, target = by_id[ends[0]], by_id[ends[1]]
                conditions = xml.findall("conditionExpression")
                is_conditional = any("".join(one.itertext()).strip() for one in conditions)
                source.outs.append(
                    Flow(xml.get("id", ""), _name(xml), source, target, is_conditional)
                )
        elements = list(by_id.values())
        self._follow_links(elements)
        for one in elements:
            if (
                one.chooses
                and one.role != "exclusive"
                and not (one.has_default and len(one.outs) == 2)
            ):
                problem = "any number of its conditional flows could be taken"
                self._refuse(one.title, f"{problem}; put an exclusive gateway after it")
        return Scope(elements, _entry(parent, elements))

    def _element(self, xml: Xml, parent: Xml) -> Element | None:
        role, title = _role(xml), _title(xml)
        if xml.tag in _REFUSED:
            self._refuse(title, _REFUSED[xml.tag])
        if role is None or self._is_off_the_flow(xml):
            return None
        shared = [
            self._shared.get(reference(one.text), one) for one in xml.findall("eventDefinitionRef")
        ]
        tags = [one.tag for one in (*xml, *shared) if one.tag.endswith("EventDefinition")]
        definitions = {tag.removesuffix("EventDefinition") for tag in tags}
        element = Element(xml.get("id", ""), _name(xml), xml.tag, role, xml, title, definitions)
        if role == "scope" and _has_work(xml):
            element.inside = self.scope(xml)
        elif role == "scope":
            element.role = "task"
        elif role == "wait" and definitions & {"timer", "link"}:
            element.role = "timer" if "timer" in definitions else "event"
        self._check(element, is_nested=parent.tag != "process")
        return element

    def _is_off_the_flow(self, xml: Xml) -> bool:
        if xml.get("triggeredByEvent") in ("true", "1"):
            names = [_name(xml), *map(_name, xml.findall("startEvent")), xml.get("id")]
            self.ignored.append(f"the event sub-process {quote(next(filter(None, names), ''))}")
        elif xml.get("isForCompensation") in ("true", "1"):
            self.ignored.append(f"the compensating {_title(xml)}")
        else:
            return False
        return True

    def _check(self, element: Element, *, is_nested: bool) -> None:
        xml, title = element.xml, element.title
        if not element.id or element.id in self._ids:
            self._refuse(title, "its id is missing, or is also that of another element")
        self._ids.add(element.id)
        if xml.get("eventGatewayType") == "Parallel":
            self._refuse(title, "it starts the process on several events; use one start event")
        if element.role == "end" and is_nested and element.definitions & {"error", "cancel"}:
            self._refuse(
                title, "it breaks out of its sub-process; put a gateway after that instead"
            )
        if any(child.tag.endswith("LoopCharacteristics") for child in xml):
            self.ignored.append(f"the repetition of {title}, which runs once")
        if {xml.get("startQuantity", "1"), xml.get("completionQuantity", "1")} - {"0", "1"}:
            self.ignored.append(f"the token quantities of {title}")

    def _follow_links(self, elements: list[Element]) -> None:
        def link_name(element: Element) -> str:
            return "".join(map(_name, element.xml.findall("linkEventDefinition"))) or element.name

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
    firsts = starts or [element for element in elements if element not in led_to]
    title = f"the start, at {listing(first.title for first in firsts)},"
    role: Role = "exclusive" if starts else "parallel"
    entry = Element(f"{parent.get('id')} start", "which start?", "", role, Xml(""), title)
    entry.outs = [Flow(first.id, first.name, entry, first) for first in firsts]
    return entry
