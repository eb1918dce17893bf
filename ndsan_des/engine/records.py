"""What either engine reports of a block of consecutive runs."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ndsan_des.model.model import Model
from ndsan_des.model.numbers import Bools, Floats, Ints
from ndsan_des.model.outline import Outline

Detail: TypeAlias = Literal["times", "activities", "timelines"]

# The rows of ``Tally.sums``. The first two count runs; the rest add up over executions.
EXECUTED, CRITICAL, EXECUTIONS, DURATION, START, WAIT = range(6)


class Numbering:
    """The numbers by which a block refers to activities and choice points."""

    def __init__(self, model: Model) -> None:
        self.outline = Outline(model)
        self.activities = {node.name: n for n, node in enumerate(model.activities)}
        self.points = {choice.key: n for n, choice in enumerate(self.outline.choices)}


@dataclass
class Tally:
    """Totals that add up from block to block."""

    sums: Floats  # a column for each activity
    outcomes: Counter[tuple[int, int]] = field(default_factory=Counter)  # (point, outcome)
    length: float = 0  # of all the runs, each to its last event

    @classmethod
    def empty(cls, activities: int) -> "Tally":
        return cls(np.zeros((WAIT + 1, activities)))

    def add(self, other: "Tally") -> None:
        self.sums += other.sums
        self.length += other.length
        self.outcomes.update(other.outcomes)


class Executions(NamedTuple):
    """Columns with a row for each execution."""

    run: Ints
    activity: Ints
    iteration: NDArray[np.object_]
    ready: Floats
    start: Floats
    finish: Floats
    critical: Bools

    def in_order(self) -> "Executions":
        """By run, start and file order. An activity's passes keep their order."""
        order = np.lexsort((self.activity, self.start, self.run))
        columns: list[Any] = [column[order] for column in self]
        return Executions(*columns)


class Choices(NamedTuple):
    """Columns with a row for each branch taken and each loop left."""

    run: Ints
    point: Ints
    outcome: Ints

    def in_order(self) -> "Choices":
        order = np.lexsort((self.point, self.run))
        return Choices(*(column[order] for column in self))


@dataclass
class Block:
    runs: range
    times: Floats
    tally: Tally | None = None
    executions: Executions | None = None
    choices: Choices | None = None
