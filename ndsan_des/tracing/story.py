"""A run in the engine's own terms, from which its tables and its views are made."""

from functools import cached_property

from ndsan_des.engine.log import Log
from ndsan_des.engine.run import Life
from ndsan_des.model.model import Model
from ndsan_des.model.outline import Outline
from ndsan_des.tracing.executions import Execution, read_executions
from ndsan_des.tracing.narration import Narrator
from ndsan_des.tracing.resource_use import Contention
from ndsan_des.tracing.statuses import Statuses


class Story:
    """Each reading of the log is made on first use."""

    def __init__(self, model: Model, log: Log, lives: list[Life]) -> None:
        self.model, self.log, self.lives = model, log, lives

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.model)

    @cached_property
    def executions(self) -> list[Execution]:
        return read_executions(self.log, self.outline)

    @cached_property
    def narrator(self) -> Narrator:
        return Narrator(self.log, self.outline, self.executions)

    @cached_property
    def statuses(self) -> Statuses:
        return Statuses(self.log, self.lives, self.outline)

    @cached_property
    def contention(self) -> Contention:
        return Contention(self.executions, self.model.resources)

    def why(self, execution: Execution) -> str:
        return self.narrator.why(execution, self.contention.holders(execution))

    def indent(self, position: int) -> int:
        """How deep the process of an event is nested, not counting the model's outermost one."""
        return min(
            max(self.outline.depths[self.outline.position(self.log[position].node)] - 1, 0), 12
        )
