"""A run told in plain sentences: what happened at each event, and why an execution started."""

from collections.abc import Mapping
from statistics import median

from ndsan_des.engine.log import Log, binding, iteration
from ndsan_des.model.constructs.all import Decision, Loop, Routing
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.outline import Outline
from ndsan_des.model.phrasing import percent, rounded, spoken
from ndsan_des.tracing.executions import Execution, deciding_finishes, titled


class Narrator:
    def __init__(self, log: Log, outline: Outline, executions: list[Execution]) -> None:
        self._log, self._outline = log, outline
        self._by_event = {n: one for one in executions for n in (one.started, one.finished)}
        # A long run of short activities needs more digits than its length suggests.
        lengths = [one.finish - one.start for one in executions if one.finish > one.start]
        self.scale = min(log[-1][0] - log[0][0], 40 * median(lengths or [0]))
        self._has_requests = any(entry[1] == "request" for entry in log)

    def time(self, time: float) -> str:
        return rounded(time, self.scale)

    def sentence(self, position: int) -> str:
        _, kind, node, passes, _, detail = self._log[position]
        caption = self._outline.caption(node)
        match kind:
            case "request":
                title = titled(caption, iteration(passes))
                return f"{title} is ready and asks for {_needs(node.needs)}"
            case "start":
                return f"{self._by_event[position].title} starts{self._wait(position)}"
            case "finish":
                done = self._by_event[position]
                return f"{done.title} finishes, after {self.time(done.finish - done.start)}"
            case "fork":
                return f"fork: {spoken(map(self.branch, detail))} set off together"
            case "join":
                return f"join releases: {self._arrivals(position)}"
            case "choice":
                return self._choice(node, detail)
        return self._passage(node, passes[-1], repeats=kind == "repeat")

    def detail(self, position: int) -> str:
        """The gist of an event, for programs: who was last, which branch, which pass."""
        _, kind, node, passes, causes, detail = self._log[position]
        if kind == "join":
            return self._outline.name(detail[causes.index(max(causes))])
        if kind == "choice" and isinstance(node, Decision):
            return node.outcomes[detail]
        if kind == "choice":
            return str(list(node.next[detail[0]])[detail[1]])
        return str(passes[-1] - (kind == "exit")) if kind in ("repeat", "exit") else ""

    def branch(self, part: Node, end: int = 0) -> str:
        """What to call a part. One without a name goes by its first or its last child."""
        while part.kind == "sequence" and not (part.name or part.label):
            part = part.children[end]
        return self._outline.caption(part)

    def why(self, execution: Execution, holders: Mapping[str, list[Execution]]) -> str:
        """Why an execution started when it did, and whether that mattered."""
        causes = self._log[execution.started][4]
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
        if self._has_requests:  # a later finish could have led to other hand-overs
            standing = "is on the critical chain" if execution.critical else f"has {slack} of slack"
            sentences.append(f"It {standing}, going by the hand-overs that took place.")
        elif execution.critical:
            sentences.append("It is on the critical chain: finishing later would delay the end.")
        else:
            sentences.append(f"It could have finished {slack} later without delaying the end.")
        return " ".join(sentences)

    def _steps_before(self, causes: tuple[int, ...]) -> list[str]:
        """The last few choices and joins between an event and the finish before it."""
        steps: list[str] = []
        while causes and self._log[position := max(causes)][1] != "finish" and len(steps) < 3:
            _, kind, _, _, causes, _ = self._log[position]
            if kind == "join":
                steps.append(f"At the join, {self._arrivals(position)}.")
            elif kind not in ("fork", "request"):
                steps.append(f"On the way: {self.sentence(position)}.")
        return steps[::-1]

    def _wait(self, started: int) -> str:
        execution = self._by_event[started]
        if execution.start == execution.ready:
            return ""
        givers = [self._by_event[n].title for n in self._log[started][4][1:]]
        source = f"taking over from {spoken(givers)}" if givers else "which another case held"
        wait = self.time(execution.start - execution.ready)
        return f", after waiting {wait} for {_needs(execution.node.needs)}, {source}"

    def _arrivals(self, position: int) -> str:
        time, _, _, _, causes, parts = self._log[position]
        tied = set(binding(self._log, causes))
        arrivals = [(n, self.branch(part, -1)) for n, part in zip(causes, parts, strict=True)]
        last = [name for n, name in arrivals if n in tied]
        early = [(time - self._log[n][0], name) for n, name in sorted(arrivals) if n not in tied]
        clauses = [f"{spoken(last)} {'was last' if len(last) == 1 else 'ended together'}"]
        clauses += [f"{name} had waited {self.time(wait)}" for wait, name in early[:3]]
        if early[3:]:
            clauses.append(f"{len(early) - 3:,} more had waited no longer")
        return "; ".join(clauses)

    def _choice(self, node: Decision | Routing, detail: int | tuple[int, int]) -> str:
        caption = self._outline.caption(node)
        if isinstance(node, Decision) and isinstance(detail, int):
            chance = percent(node.probabilities[detail])
            return f'"{caption}" goes to "{node.outcomes[detail]}" (chance {chance})'
        assert isinstance(node, Routing)
        assert isinstance(detail, tuple)
        step, outcome = detail
        chances = list(node.next[step].values())
        source, target = (
            self._outline.caption(node.steps[step]),
            self._outline.target(node, *detail),
        )
        chance = f" (chance {percent(chances[outcome])})" if chances[1:] else ""
        return f'"{caption}" moves from {source} to {target}{chance}'

    def _passage(self, node: Loop, passage: int, *, repeats: bool) -> str:
        caption, chance = self._outline.caption(node), node.chance(passage)
        if repeats:
            return f'"{caption}" calls for repeat {passage} (chance {percent(chance)})'
        done = {1: "without a repeat", 2: "after 1 repeat"}.get(
            passage, f"after {passage - 1} repeats"
        )
        return f'"{caption}" exits {done} (chance {percent(1 - chance)})'


def _needs(needs: Mapping[str, int]) -> str:
    return spoken(name if n == 1 else f"{n} \u00d7 {name}" for name, n in needs.items() if n)
