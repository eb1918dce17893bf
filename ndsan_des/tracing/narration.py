"""A run told in plain sentences: what happened at each event, and why an execution started."""

import math
from collections.abc import Mapping
from statistics import median

from ndsan_des.engine.log import Log, binding, iteration
from ndsan_des.model.constructs import Node
from ndsan_des.model.outline import Outline
from ndsan_des.model.phrasing import rounded, spoken
from ndsan_des.tracing.construct_words import WORDS
from ndsan_des.tracing.executions import Execution, deciding_finishes, titled


class Narrator:
    def __init__(
        self, log: Log, outline: Outline, executions: list[Execution], milestone: Node | None
    ) -> None:
        self._goal = outline.caption(milestone) if milestone else "the end"
        self._log, self._outline = log, outline
        self._by_event = {n: one for one in executions for n in (one.started, one.finished)}
        # A long run of short activities needs more digits than its length suggests.
        lengths = [one.finish - one.start for one in executions if one.finish > one.start]
        self.scale = min(log[-1].time - log[0].time, 40 * median(lengths or [0]))
        self._has_requests = any(event.kind == "request" for event in log)

    def time(self, time: float) -> str:
        return rounded(time, self.scale) if time < math.inf else "-"

    def sentence(self, position: int) -> str:
        event = self._log[position]
        if way := event.way:
            return WORDS[event.node.kind].sentence(event, way, self._outline)
        match event.kind:
            case "request":
                title = titled(self._outline.caption(event.node), iteration(event.passes))
                return f"{title} is ready and asks for {_needs(event.node.needs)}"
            case "start":
                return f"{self._by_event[position].title} starts{self._wait(position)}"
            case "finish":
                done = self._by_event[position]
                return f"{done.title} finishes, after {self.time(done.finish - done.start)}"
            case "fork":
                return f"fork: {spoken(map(self.branch, event.parts))} set off together"
        return f"join releases: {self._arrivals(position)}"

    def detail(self, position: int) -> str:
        """The gist of an event, for programs: who was last, which branch, which pass."""
        event = self._log[position]
        if event.kind == "join":
            return self._outline.name(event.parts[event.causes.index(max(event.causes))])
        return WORDS[event.node.kind].gist(event, way) if (way := event.way) else ""

    def branch(self, part: Node, end: int = 0) -> str:
        """What to call a part. One without a name goes by its first or its last child."""
        while part.kind == "sequence" and not (part.name or part.label):
            part = part.children[end]
        return self._outline.caption(part)

    def why(self, execution: Execution, holders: Mapping[str, list[Execution]]) -> str:
        """Why an execution started when it did, and whether that mattered."""
        causes = self._log[execution.started].causes
        waited = execution.start > execution.ready
        sentences = [f"{execution.title} started at {self.time(execution.start)}"]
        if waited:
            sentences[0] += f"{self._wait(execution.started)}."
            sentences.append(f"It had been ready since {self.time(execution.ready)}")
        before = [self._by_event[n].title for n in deciding_finishes(self._log, causes[:1])]
        sentences[-1] += f", when {spoken(before)} finished." if before else ", as the run began."
        sentences += self._steps_before(causes[:1])
        for resource, holding in holders.items():
            sentences.append(f"Meanwhile {spoken(one.title for one in holding)} held {resource}.")
        slack = self.time(execution.slack)
        if execution.slack == math.inf:
            sentences.append(f"It does not lead to {self._goal} in this run.")
        elif self._has_requests:  # a later finish could have led to other hand-overs
            standing = "is on the critical chain" if execution.critical else f"has {slack} of slack"
            sentences.append(f"It {standing}, going by the hand-overs that took place.")
        elif execution.critical:
            sentences.append(
                f"It is on the critical chain: finishing later would delay {self._goal}."
            )
        else:
            sentences.append(f"It could have finished {slack} later without delaying {self._goal}.")
        return " ".join(sentences)

    def _steps_before(self, causes: tuple[int, ...]) -> list[str]:
        """The last few choices and joins between an event and the finish before it."""
        steps: list[str] = []
        while causes and self._log[position := max(causes)].kind != "finish" and len(steps) < 3:
            kind, causes = self._log[position].kind, self._log[position].causes
            if kind == "join":
                steps.append(f"At the join, {self._arrivals(position)}.")
            elif kind not in ("fork", "request"):
                steps.append(f"On the way: {self.sentence(position)}.")
        return steps[::-1]

    def _wait(self, started: int) -> str:
        execution = self._by_event[started]
        if execution.start == execution.ready:
            return ""
        givers = [self._by_event[n].title for n in self._log[started].causes[1:]]
        source = f"taking over from {spoken(givers)}" if givers else "which another case held"
        wait = self.time(execution.start - execution.ready)
        return f", after waiting {wait} for {_needs(execution.node.needs)}, {source}"

    def _arrivals(self, position: int) -> str:
        join = self._log[position]
        time, causes, parts = join.time, join.causes, join.parts
        tied = set(binding(self._log, causes))
        arrivals = [(n, self.branch(part, -1)) for n, part in zip(causes, parts, strict=True)]
        last = [name for n, name in arrivals if n in tied]
        early = [(time - self._log[n].time, name) for n, name in sorted(arrivals) if n not in tied]
        clauses = [f"{spoken(last)} {'was last' if len(last) == 1 else 'ended together'}"]
        clauses += [f"{name} had waited {self.time(wait)}" for wait, name in early[:3]]
        if early[3:]:
            clauses.append(f"{len(early) - 3:,} more had waited no longer")
        return "; ".join(clauses)


def _needs(needs: Mapping[str, int]) -> str:
    return spoken(name if n == 1 else f"{n} \u00d7 {name}" for name, n in needs.items() if n)
