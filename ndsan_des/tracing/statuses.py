"""The status of every node after every event of a run. A *step* counts the events so far."""

from collections import abc, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ndsan_des.engine.log import Log
from ndsan_des.engine.run import Life
from ndsan_des.model.constructs import Activity, Acyclic, Node
from ndsan_des.model.outline import Outline

Status: TypeAlias = Literal["pending", "waiting", "running", "done", "skipped"]


@dataclass(frozen=True)
class Wait:
    """From step ``since``, ``node`` waits for each of ``arrivals`` until that one's step."""

    node: Node
    since: int
    arrivals: tuple[tuple[Node | str, int], ...]  # parts, or the names of resources

    def missing(self, step: int) -> list[Node | str]:
        return [what for what, arrival in self.arrivals if self.since <= step < arrival]


class Statuses:
    def __init__(self, log: Log, lives: list[Life], outline: Outline) -> None:
        self._log, self._lives, self._outline = log, lives, outline
        self.blockers = self._blockers()
        self.waits = [*self._member_waits(), *self._logged_waits()]
        # For each step, the nodes (by position) whose status changes on reaching it.
        self.changes: list[dict[int, Status]] = [{} for _ in range(len(log) + 1)]
        self._status: list[Status] = ["pending"] * len(outline.nodes)
        self._ran: set[int] = set()
        self._replay()

    def at(self, step: int) -> list[Status]:
        statuses: list[Status] = ["pending"] * len(self._outline.nodes)
        for changes in self.changes[: step + 1]:
            for position, status in changes.items():
                statuses[position] = status
        return statuses

    def _blockers(self) -> list[list[int]]:
        """For each process that is a member of an acyclic composition, those that it waits on."""
        blockers: list[list[int]] = [[] for _ in self._lives]
        members: defaultdict[int, list[int]] = defaultdict(list)
        for position, life in enumerate(self._lives):
            if life.parent is not None:
                members[life.parent].append(position)
        for parent, started in members.items():
            if isinstance(node := self._lives[parent].node, Acyclic):
                life_of = dict(zip(node.graph.order, started, strict=True))
                for part, position in life_of.items():
                    blockers[position] = [life_of[n] for n in node.graph.predecessors[part]]
        return blockers

    def _member_waits(self) -> Iterator[Wait]:
        for life, blockers in zip(self._lives, self.blockers, strict=True):
            if blockers:
                first = life.node
                while first.kind == "sequence":
                    first = first.children[0]
                ends = tuple((self._lives[n].node, self._lives[n].ended) for n in blockers)
                yield Wait(first, life.born, ends)

    def _logged_waits(self) -> Iterator[Wait]:
        """Waits for resources, and at the closing join of a fork from its first arrival on."""
        log = self._log
        begun_by = {
            event.causes[0]: event.node
            for event in log
            if event.kind in ("request", "start") and event.causes
        }
        for position, event in enumerate(log):
            kind, node, causes, parts = event.kind, event.node, event.causes, event.parts
            if kind == "start" and causes and log[causes[0]].kind == "request":
                needs = tuple((name, position + 1) for name, n in node.needs.items() if n)
                yield Wait(node, causes[0] + 1, needs)
            elif kind == "join" and closes(node, parts):
                arrivals = tuple((part, n + 1) for part, n in zip(parts, causes, strict=True))
                yield Wait(begun_by.get(position) or node, min(causes) + 1, arrivals)

    def _replay(self) -> None:
        """Activities follow the log. Other constructs run while their process is at work."""
        marks: defaultdict[int, list[tuple[Node, Status]]] = defaultdict(list)
        for life, blockers in zip(self._lives, self.blockers, strict=True):
            if not isinstance(life.node, Activity):
                begins = max((self._lives[n].ended for n in blockers), default=life.born)
                marks[begins].append((life.node, "running"))
                marks[life.ended].append((life.node, "done"))
        for wait in self.waits:
            marks[wait.since].append((wait.node, "waiting"))
        for step in range(len(self._log) + 1):
            if step:
                self._apply(step)
            for node, status in marks[step]:
                self._set(step, node, status)

    def _apply(self, step: int) -> None:
        event = self._log[step - 1]
        if event.kind in ("start", "finish"):
            self._set(step, event.node, "running" if event.kind == "start" else "done")
        elif way := event.way:
            for part, is_ahead in event.node.prospects(way):
                self._settle(step, part, "pending" if is_ahead else "skipped")

    def _settle(self, step: int, part: Node | None, status: Status) -> None:
        """Say whether those nodes of a part that have never run are still to come."""
        for node in part.walk() if part else ():
            position = self._outline.position(node)
            if position not in self._ran and self._status[position] != "waiting":
                self._set(step, node, status)

    def _set(self, step: int, node: Node, status: Status) -> None:
        position = self._outline.position(node)
        if status == "running":
            self._ran.add(position)
        if self._status[position] != status:
            self._status[position] = self.changes[step][position] = status


def closes(node: Node, parts: abc.Sequence[Node]) -> bool:
    """Whether a join ends ``node``, rather than letting it start as a member."""
    return any(child is parts[0] for child in node.children)
