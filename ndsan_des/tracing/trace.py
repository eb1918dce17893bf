"""The record of one run, and the questions that can be asked of it."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ndsan_des.engine.log import iteration
from ndsan_des.engine.run import WatchedRun
from ndsan_des.engine.simulator import Simulator
from ndsan_des.model.constructs import Activity
from ndsan_des.model.errors import InputError, expect, listing, quote
from ndsan_des.model.jupyter_hook import Displayable
from ndsan_des.model.numbers import TIE, number
from ndsan_des.tracing.executions import Execution
from ndsan_des.tracing.resource_use import in_use, levels
from ndsan_des.tracing.story import Story


@dataclass(frozen=True)
class State:
    """Where a run stands once everything up to and at ``time`` has happened.

    The tuples name activities. ``waiting`` maps an activity, or a construct held at a join, to
    the parts or resources that it waits for. An activity that ran in an earlier pass is done.
    """

    time: float
    running: tuple[str, ...]
    waiting: Mapping[str, tuple[str, ...]]
    done: tuple[str, ...]
    skipped: tuple[str, ...]
    pending: tuple[str, ...]


class Trace(Displayable):
    """One run of a model. ``policy`` is ``None`` when the model needs no resources.

    If the run is not ``finished``, its ``completion_time`` is infinite.
    """

    def __init__(self, simulator: Simulator, run: int, done: WatchedRun) -> None:
        self.model, self.seed, self.run = simulator.model, simulator.seed, run
        self.policy = simulator.policy if self.model.uses_resources else None
        self.start_time = float(done.log[0].time)  # above 0 only for a case started later
        self.until, self.completion_time = simulator.until, float(done.completion_time)
        self.finished = bool(done.ends)
        self._story = Story(simulator, done)

    def __repr__(self) -> str:
        return f"<Trace of run {self.run}, seed {self.seed}: ends at {self.completion_time:.6g}>"

    @cached_property
    def activities(self) -> pd.DataFrame:
        """A row for each execution: run, activity, iteration, ready, start, finish, critical."""
        rows = [
            (self.run, one.node.name, one.iteration, one.ready, one.start, one.finish, one.critical)
            for one in self._story.executions
        ]
        columns = ["run", "activity", "iteration", "ready", "start", "finish", "critical"]
        return pd.DataFrame(rows, columns=columns).astype({"critical": bool})

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, as they happened: time, kind, node, iteration, detail, text."""
        name, narrator = self._story.outline.name, self._story.narrator
        rows = [
            (
                float(event.time),
                event.kind,
                name(event.node),
                iteration(event.passes),
                narrator.detail(n),
                narrator.sentence(n),
            )
            for n, event in enumerate(self._story.log)
        ]
        return pd.DataFrame(rows, columns=["time", "kind", "node", "iteration", "detail", "text"])

    @property
    def critical_chain(self) -> pd.DataFrame:
        """The rows of ``activities`` that determined the completion time. Tied chains all count."""
        return self.activities[self.activities["critical"]]

    @property
    def slack(self) -> "pd.Series[float]":
        """For each row of ``activities``, how much later it could end without delaying the run."""
        return pd.Series([one.slack for one in self._story.executions], name="slack", dtype=float)

    @property
    def concurrency(self) -> "pd.Series[int]":
        """The number of activities running, from each time in the index until the next."""
        running = levels(
            ((one.start, one.finish, 1) for one in self._story.executions), self._story.span
        )
        return pd.Series(running.values, pd.Index(running.times, name="time"), name="running")

    @property
    def usage(self) -> pd.DataFrame:
        """The amount of each resource in use, from each time in the index until the next."""
        times = self.concurrency.index
        executions = self._story.executions
        used = {name: in_use(executions, name, times).values for name in self.model.resources}
        return pd.DataFrame(used, index=times)

    @cached_property
    def waits(self) -> pd.DataFrame:
        """A row for each resource that an execution lacked, with the activities that held it."""
        story = self._story
        rows = [
            (one.node.name, one.iteration, resource, one.ready, one.start, _names(holding))
            for one in story.executions
            for resource, holding in story.contention.holders(one).items()
        ]
        columns = ["activity", "iteration", "resource", "ready", "start", "held_by"]
        return pd.DataFrame(rows, columns=columns)

    def state_at(self, time: float) -> State:
        """What is running, waiting and on what, done, skipped and still to come at a time."""
        story, time = self._story, number(time, "time")
        step = bisect_right(story.log, time, key=lambda event: event.time * TIE)
        groups: dict[str, list[str]] = {"running": [], "done": [], "skipped": [], "pending": []}
        for node, status in zip(story.outline.nodes, story.statuses.at(step), strict=True):
            if isinstance(node, Activity) and status != "waiting":
                groups[status].append(node.name)
        waiting = {
            story.outline.name(wait.node): tuple(
                what if isinstance(what, str) else story.outline.name(what) for what in missing
            )
            for wait in story.statuses.waits
            if (missing := wait.missing(step))
        }
        return State(time, waiting=waiting, **{key: tuple(names) for key, names in groups.items()})

    def why(self, activity: str, iteration: str | int | None = None) -> str:
        """Why an execution started when it did. ``iteration`` picks the pass; else the first."""
        story = self._story
        expect(activity, str, "activity", "give its name")
        titled = [one for one in story.executions if one.iteration and one.title == activity]
        if titled and activity not in self.model.nodes:
            return story.why(titled[0])
        node = story.outline.find(activity, "activity", self.model.activities)
        executions = [one for one in story.executions if one.node is node]
        if not executions:
            return f"{activity} did not run: the way to it was not taken."
        for execution in executions:
            if iteration is None or execution.iteration == str(iteration):
                return story.why(execution)
        known = listing(quote(one.iteration) for one in executions)
        raise InputError(f"{quote(activity)} has no iteration {quote(iteration)}; it has {known}")


def _names(executions: list[Execution]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one.node.name for one in executions))


def story_of(trace: Trace) -> Story:
    """The inside of a trace, for this package's own formats and views."""
    return expect(trace, Trace, "trace", "give a Trace, as from simulate(...)")._story  # noqa: SLF001
