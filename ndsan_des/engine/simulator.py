"""Setting up runs on SimPy: their environment, draws and resources."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar, get_args

import simpy

from ndsan_des.engine.draws.buffered import Draws
from ndsan_des.engine.log import Log
from ndsan_des.engine.processes import LIMITED, UNLIMITED
from ndsan_des.engine.resources.allocator import Account, Allocator, Demands, demands
from ndsan_des.engine.resources.planned import Plan
from ndsan_des.engine.run import Resources, Run, WatchedRun
from ndsan_des.model.errors import InputError, one_of, quote
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import integer

Policy: TypeAlias = Literal["fifo", "priority", "critical", "planned", "unlimited"]
SomeRun = TypeVar("SomeRun", bound=Run)

DEFAULT_EFFORT = 10


@dataclass
class Simulator:
    """Everything but the run number that decides a run."""

    model: Model
    seed: int = 0
    policy: Policy = "fifo"
    effort: int = DEFAULT_EFFORT

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise InputError(f"{quote(self.model)} is not a Model; use load(...) or Model(...)")
        self.seed = integer(self.seed, "seed", 0, 2**128)
        self.effort = integer(self.effort, "effort", 1, 10**9)
        one_of(self.policy, get_args(Policy), "policy")

    @property
    def is_limited(self) -> bool:
        """Whether activities can be kept waiting for resources."""
        return self.model.uses_resources and self.policy != "unlimited"

    def watch(self, run: int) -> WatchedRun:
        """One run, with the lives of its processes."""
        return self._play(WatchedRun, self._draws_of(run), self.policy)

    def case(self, env: simpy.Environment, run: int, shared: Allocator | None) -> WatchedRun:
        """A run that has yet to be started, in someone else's environment."""
        account = None
        if shared:
            account = Account(shared, demands(self.model, shared.capacities, self.policy))
        return WatchedRun(env, self._draws_of(run), LIMITED if account else UNLIMITED, account)

    def logs(self, runs: range) -> Iterator[Log]:
        draws = Draws(self.seed, runs)
        for run in runs:
            draws.select(run)
            yield self._play(Run, draws, self.policy).log

    def _draws_of(self, run: int) -> Draws:
        return Draws(self.seed, range(run, run + 1))

    def _play(self, kind: type[SomeRun], draws: Draws, policy: Policy) -> SomeRun:
        env = simpy.Environment(initial_time=0.0)
        resources = self._resources(env, draws, policy)
        run = kind(env, draws, LIMITED if resources else UNLIMITED, resources)
        root = run.spawn(self.model.network, (), ())
        env.run()
        assert root.processed, "SimPy returns normally from a deadlock, and none is possible here"
        return run

    def _resources(self, env: simpy.Environment, draws: Draws, policy: Policy) -> Resources | None:
        if not self.model.uses_resources or policy == "unlimited":
            return None
        if policy == "planned":
            return Plan(env, self.model, self._play(Run, draws, "fifo"), self.effort, self.seed)
        return Account(Allocator(env, self.model.resources), self._demands)

    @cached_property
    def _demands(self) -> Demands:
        return demands(self.model, self.model.resources, self.policy)
