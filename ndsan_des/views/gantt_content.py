"""What a Gantt chart of a run shows, whether the terminal, matplotlib or the page draws it."""

from dataclasses import dataclass

from ndsan_des.engine.log import binding
from ndsan_des.tracing.construct_words import WORDS
from ndsan_des.tracing.executions import Execution, deciding_finishes
from ndsan_des.tracing.resource_use import Levels, in_use
from ndsan_des.tracing.trace import Trace, story_of
from ndsan_des.views.safe_text import printable


@dataclass(frozen=True)
class Bar:
    row: int
    execution: Execution
    causes: list[int]  # the bars whose finish let it start


@dataclass(frozen=True)
class Idle:
    """A branch that has ended and waits at a join. ``event`` is the join's place in the log."""

    row: int
    start: float
    finish: float
    event: int
    bar: int | None


@dataclass(frozen=True)
class Mark:
    """A choice, drawn at the end of the bar that led to it."""

    row: int
    time: float
    kind: str
    event: int
    caption: str
    row_after: int | None  # its own row, if that is empty to the right of it
    row_before: int | None  # the row of the bar that it led to, if that is empty to the left


@dataclass(frozen=True)
class Lane:
    resource: str
    capacity: int
    usage: Levels


class Gantt:
    """A row for each activity that ran, in file order, and a bar for each execution."""

    def __init__(self, trace: Trace) -> None:
        story = self.story = story_of(trace)
        self.start, self.end = story.span
        self.span = self.end - self.start or 1.0
        ran = {one.node.name for one in story.executions}
        activities = [node for node in trace.model.activities if node.name in ran]
        self.rows = [printable(story.outline.caption(node)) for node in activities] or [""]
        row_of = {node.name: row for row, node in enumerate(activities)}
        bar_of = {one.finished: n for n, one in enumerate(story.executions)}
        self.bars = [
            Bar(row_of[one.node.name], one, [bar_of[n] for n in self._finishes_before(one)])
            for one in story.executions
        ]
        self.idles: list[Idle] = []
        self.marks: list[Mark] = []
        self._read_joins_and_choices(bar_of)
        self.lanes = [
            Lane(printable(name), capacity, in_use(story.executions, name, (self.start, self.end)))
            for name, capacity in trace.model.resources.items()
        ]

    @property
    def critical_links(self) -> list[tuple[Bar, Bar]]:
        """The steps of the critical chain that go from one row to another."""
        pairs = ((self.bars[cause], bar) for bar in self.bars for cause in bar.causes)
        return [(a, b) for a, b in pairs if b.execution.critical and a.row != b.row]

    def _finishes_before(self, execution: Execution) -> list[int]:
        return deciding_finishes(self.story.log, self.story.log[execution.started].causes)

    def _read_joins_and_choices(self, bar_of: dict[int, int]) -> None:
        log = self.story.log
        latest: list[int | None] = []  # for each event, the last bar on the way to it
        ends = {bar.row: bar.execution.finish for bar in self.bars}
        firsts = {bar.row: bar.execution.started for bar in reversed(self.bars)}
        first_bars = {
            cause: row for row, started in firsts.items() for cause in log[started].causes
        }

        def row(bar: int | None) -> int:
            return 0 if bar is None else self.bars[bar].row

        for position, event in enumerate(log):
            time, causes = event.time, event.causes
            latest.append(bar_of.get(position, latest[max(causes)] if causes else None))
            if event.kind == "join":
                for early in sorted(set(causes) - set(binding(log, causes))):
                    bar = latest[early]
                    self.idles.append(Idle(row(bar), log[early].time, time, position, bar))
            elif (way := event.way) and not event.choice.is_forced:
                caption = WORDS[event.node.kind].mark(event, way, self.story.outline)
                here, onward = row(latest[-1]), first_bars.get(position)
                free = here if time >= ends.get(here, time) else None
                self.marks.append(
                    Mark(here, time, event.kind, position, printable(caption), free, onward)
                )
