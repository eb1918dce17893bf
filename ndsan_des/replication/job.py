"""A replication's work, cut into blocks that any worker can do."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

from ndsan_des.engine.arrays.block_size import block_size
from ndsan_des.engine.arrays.rules import RULES, sample
from ndsan_des.engine.records import Block, Detail, Numbering
from ndsan_des.engine.records_from_logs import gather
from ndsan_des.engine.simulator import Simulator
from ndsan_des.model.errors import InputError, one_of
from ndsan_des.model.garbage_collection import collector_paused
from ndsan_des.replication.cost import seconds, simpy_block_size

Engine: TypeAlias = Literal["auto", "simpy", "batch"]

_SMALL_JOB = 150_000  # executions that SimPy gets through in about a second


def choose_engine(engine: Engine, simulator: Simulator, runs: int) -> Engine:
    refusal = array_refusal(simulator)
    if one_of(engine, get_args(Engine), "engine") == "batch" and refusal:
        raise refusal
    if engine != "auto":
        return engine
    model = simulator.model
    is_small = (
        runs * max(model.likely_executions, 1) * (9 if model.timetabling else 1) <= _SMALL_JOB
    )
    return "simpy" if is_small else quickest_engine(simulator, runs)


def quickest_engine(simulator: Simulator, runs: int) -> Engine:
    engines: list[Engine] = ["simpy"] if array_refusal(simulator) else ["batch", "simpy"]
    return min(engines, key=lambda engine: seconds(simulator, engine, runs))


def array_refusal(simulator: Simulator) -> InputError | None:
    """Why the array engine cannot make these runs, if it cannot."""
    refusal = RULES.refusal(simulator.model.network)
    if simulator.is_limited and not refusal:
        return InputError(
            "the array engine (batch) does not model resources, "
            f"and {simulator.model.first_claim} needs some; "
            "use the simpy engine, or the unlimited policy to ignore resources on purpose"
        )
    return refusal


@dataclass
class Job:
    simulator: Simulator
    engine: Engine
    detail: Detail

    def __getstate__(self) -> dict[str, object]:
        # The numbering knows nodes by identity, which does not survive the trip to a worker.
        return {"simulator": self.simulator, "engine": self.engine, "detail": self.detail}

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.simulator.model)

    def split(self, runs: int) -> list[range]:
        """Tasks of a size that ignores the workers, so that even the rounding of sums does."""
        size = self._block_size
        if self.engine == "batch" and self.detail != "timelines":
            size *= min(max(int(1e7 / (size * self._executions)), 1), 16)
        return [range(first, min(first + size, runs)) for first in range(0, runs, size)]

    def do(self, runs: range) -> list[Block]:
        size = self._block_size
        with collector_paused():
            return [self._block(runs[n : n + size]) for n in range(0, len(runs), size)]

    def _block(self, runs: range) -> Block:
        simulator = self.simulator
        if self.engine == "batch":
            return sample(simulator, runs, self.numbering, self.detail)
        return gather(simulator.play(runs), runs, self.numbering, self.detail)

    @property
    def _executions(self) -> float:
        return max(self.simulator.model.expected_executions, 1)

    @cached_property
    def _block_size(self) -> int:
        if self.engine == "batch":
            return block_size(self.simulator.model, self.detail)
        return simpy_block_size(self.simulator)
