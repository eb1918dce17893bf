"""Running a model on SimPy: alone, many times over, or as a case in a user's environment."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Literal, TypeAlias, TypeVar, get_args

import simpy

from ndsan_des.engine.draws import Draws
from ndsan_des.engine.log import Log
from ndsan_des.engine.plan import Plan
from ndsan_des.engine.pool import Account, Demands, Pool, demands
from ndsan_des.engine.processes import LIMITED, UNLIMITED
from ndsan_des.engine.run import Resources, Run, WatchedRun
from ndsan_des.engine.trace import Trace
from ndsan_des.model.collector import collector_paused
from ndsan_des.model.errors import InputError, one_of, quote
from ndsan_des.model.model import Model

Policy: TypeAlias = Literal["fifo", "priority", "critical", "planned", "unlimited"]
SomeRun = TypeVar("SomeRun", bound=Run)

DEFAULT_EFFORT = 10


def integer(value: object, what: str, least: int, most: int) -> int:
    """A whole-number argument, within its range."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{what} is {value!r}; it must be a whole number from {least} to {most:,}")
    return int(value)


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

    def trace(self, run: int) -> Trace:
        run = integer(run, "run", 0, 2**62)
        with collector_paused():
            return self._traced(self._play(WatchedRun, self._draws_of(run), self.policy), run)

    def logs(self, runs: range) -> Iterator[Log]:
        draws = Draws(self.seed, runs)
        for run in runs:
            draws.select(run)
            yield self._play(Run, draws, self.policy).log

    def _draws_of(self, run: int) -> Draws:
        return Draws(self.seed, range(run, run + 1))

    def _traced(self, done: WatchedRun, run: int) -> Trace:
        policy = self.policy if self.model.uses_resources else None
        return Trace(self.model, self.seed, run, policy, done.log, done.lives)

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
        return Account(Pool(env, self.model.resources, policy), self._demands)

    @cached_property
    def _demands(self) -> Demands:
        return demands(self.model, self.model.resources, self.policy)


def simulate(
    model: Model,
    seed: int = 0,
    run: int = 0,
    *,
    policy: Policy = "fifo",
    effort: int = DEFAULT_EFFORT,
) -> Trace:
    """Make one run on SimPy. It is the same run that ``replicate`` gives that number.

    ``policy`` says how limited resources are shared out, and ``effort`` how many schedules the
    planned policy may try.
    """
    return Simulator(model, seed, policy, effort).trace(run)


def start(
    env: simpy.Environment, model: Model, seed: int = 0, run: int = 0, *, pool: Pool | None = None
) -> simpy.Process:
    """Start one case of a model now, in your own environment. The process's value is its trace.

    Give each case its own ``run`` number, or they will share their luck. Cases with the same
    ``pool`` compete for it; without one, a case has the model's resources to itself.
    """
    if pool is None and Simulator(model).is_limited:
        pool = Pool(env, model.resources)
    if pool is not None and pool.env is not env:
        raise InputError("the pool belongs to another environment; make it with Pool(env, ...)")
    simulator = Simulator(model, seed, pool.policy if pool else "fifo")
    draws = simulator._draws_of(run := integer(run, "run", 0, 2**62))
    account = Account(pool, demands(model, pool.resources, pool.policy)) if pool else None
    case = WatchedRun(env, draws, LIMITED if account else UNLIMITED, account)

    def process() -> Generator[simpy.Event, object, Trace]:
        yield case.spawn(model.network, (), ())
        return simulator._traced(case, run)

    return env.process(process())
