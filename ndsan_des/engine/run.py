"""What the processes of one run share: the environment, the draws, the resources and the log."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeAlias

import simpy

from ndsan_des.engine.draws.buffered import Draws
from ndsan_des.engine.log import Causes, Event, Kind, Log, Passes
from ndsan_des.model.constructs import Activity, Node

Steps: TypeAlias = Generator[simpy.Event, Any, Causes]
Processes: TypeAlias = Mapping[str, Callable[..., Steps]]  # by kind of construct

_event = partial(tuple.__new__, Event)  # a third of the cost of Event(...), millions of times


class Resources(Protocol):
    """What decides when an activity may have what it needs: a pool, or a plan."""

    def acquire(self, node: Activity, passes: Passes) -> simpy.Event:
        """An event that fires on the grant. Its value is the finishes that handed over."""

    def release(self, node: Activity, passes: Passes, finish: Causes) -> None: ...


@dataclass
class Run:
    """One run of a model in a SimPy environment."""

    env: simpy.Environment
    draws: Draws
    processes: Processes
    resources: Resources | None = None
    log: Log = field(default_factory=list)
    ends: Causes = ()  # the events that are its completion: none if it does not finish

    def spawn(self, node: Node, passes: Passes, after: Causes) -> simpy.Process:
        """Start the process of a construct."""
        return simpy.Process(self.env, self.processes[node.kind](self, node, passes, after))

    @property
    def completion_time(self) -> float:
        return self.log[self.ends[0]].time if self.ends else math.inf

    def start(self, steps: Steps, node: Node, passes: Passes) -> simpy.Process:
        """Start a process of some other kind on behalf of a construct."""
        return simpy.Process(self.env, steps)

    def note(
        self,
        kind: Kind,
        node: Node,
        passes: Passes,
        causes: Causes,
        outcome: int | None = None,
        place: int = 0,
        parts: Sequence[Node] = (),
    ) -> Causes:
        """Log an event at the present time. Returns it, as the cause of what comes next."""
        log = self.log
        log.append(_event((self.env.now, kind, node, passes, causes, outcome, place, parts)))
        return (len(log) - 1,)

    def fork(self, node: Node, passes: Passes, after: Causes, parts: Sequence[Node]) -> Causes:
        """Log a fork, if more than one part starts."""
        return self.note("fork", node, passes, after, parts=parts) if len(parts) > 1 else after

    def join(
        self, node: Node, passes: Passes, ended: Iterable[simpy.Process], parts: Iterable[Node]
    ) -> Causes:
        """Log a join, if more than one process was waited for."""
        causes = tuple([process.value[0] for process in ended])  # type: ignore[index]
        return self.note("join", node, passes, causes, parts=tuple(parts)) if causes[1:] else causes


@dataclass
class Life:
    """One SimPy process. ``born`` and ``ended`` count the events logged by then."""

    node: Node
    passes: Passes
    parent: int | None  # its position among the run's lives
    born: int
    ended: int = -1


@dataclass
class WatchedRun(Run):
    """A run that also records the life of every process, for a trace."""

    lives: list[Life] = field(default_factory=list)
    _live: dict[object, int] = field(default_factory=dict)

    def spawn(self, node: Node, passes: Passes, after: Causes) -> simpy.Process:
        return self.start(self.processes[node.kind](self, node, passes, after), node, passes)

    def start(self, steps: Steps, node: Node, passes: Passes) -> simpy.Process:
        life = Life(node, passes, self._live.get(self.env.active_process), len(self.log))
        process = super().start(self._watch(steps, life), node, passes)
        self._live[process] = len(self.lives)
        self.lives.append(life)
        return process

    def _watch(self, steps: Steps, life: Life) -> Steps:
        last = yield from steps
        life.ended = len(self.log)
        del self._live[self.env.active_process]
        return last
