"""The outcome of many runs, and the estimates that it supports."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from ndsan_des.engine.block import Choices, Executions, Tally
from ndsan_des.engine.simulator import Policy, Simulator, integer
from ndsan_des.engine.trace import Trace
from ndsan_des.model.display import Displayable
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import TIE, Floats, moment, probability
from ndsan_des.model.outline import Outline
from ndsan_des.replication import intervals, tables
from ndsan_des.replication.confidence import coefficient

T = TypeVar("T")

_NAMED = {"shortest": 0.0, "median": 0.5, "longest": 1.0}


def named_quantile(name: str) -> float:
    """The quantile that the name of a run stands for."""
    word = name.strip().lower()
    if re.fullmatch(r"p(100|\d\d?(\.\d+)?)", word, re.ASCII):
        return float(word[1:]) / 100
    if word not in _NAMED:
        cure = "give a number from 0, a percentile such as p95, median, longest or shortest"
        raise InputError(f"unknown run {quote(name)}; {cure}")
    return _NAMED[word]


@dataclass(eq=False, repr=False)
class Result(Displayable):
    """Runs 0 to ``runs - 1`` of a model. Every interval is at the level ``confidence``."""

    engine: str
    confidence: float
    _simulator: Simulator
    _times: Floats
    _tally: Tally | None = None
    _executions: Executions | None = None
    _choices: Choices | None = None
    runs: int = field(init=False)
    mean: float = field(init=False)
    sd: float = field(init=False)

    def __post_init__(self) -> None:
        self.runs = self._times.size
        self.mean, self.sd = intervals.mean_and_sd(self._times)

    def __repr__(self) -> str:
        return f"<Result of {self.runs:,} runs, seed {self.seed}: mean {self.mean:.6g}>"

    @property
    def model(self) -> Model:
        return self._simulator.model

    @property
    def seed(self) -> int:
        return self._simulator.seed

    @property
    def policy(self) -> Policy:
        return self._simulator.policy

    @property
    def effort(self) -> int:
        return self._simulator.effort

    @property
    def times(self) -> "pd.Series[float]":
        """The completion time of each run, by run number."""
        index = pd.RangeIndex(self.runs, name="run")
        return pd.Series(self._times, index, name="completion_time", copy=True)

    @property
    def error(self) -> float:
        """How far the empirical CDF can be from the true one, anywhere along it."""
        return min(coefficient(self.confidence) / math.sqrt(self.runs), 1.0)

    @property
    def mean_ci(self) -> tuple[float, float]:
        return intervals.mean_interval(self.mean, self.sd, self.runs, self.confidence)

    def quantile(self, q: float) -> float:
        """The earliest time by which a share ``q`` of the runs had ended. Some run took it."""
        return float(self._ordered[intervals.rank(probability(q, "the quantile"), self.runs)])

    def quantile_ci(self, q: float) -> tuple[float, float]:
        q = probability(q, "the quantile")
        return intervals.quantile_interval(self._ordered, q, self.confidence)

    def probability(self, deadline: float) -> float:
        """The chance of ending at or before a deadline."""
        return self._meeting(deadline) / self.runs

    def probability_ci(self, deadline: float) -> tuple[float, float]:
        return intervals.chance_interval(self._meeting(deadline), self.runs, self.confidence)

    @property
    def ecdf(self) -> pd.DataFrame:
        """The empirical CDF at each time that occurred, and its band: time, cdf, lower, upper."""
        last = np.flatnonzero(np.diff(self._ordered, append=np.inf))
        cdf = (last + 1) / self.runs
        lower, upper = np.maximum(cdf - self.error, 0), np.minimum(cdf + self.error, 1)
        return pd.DataFrame(
            {"time": self._ordered[last], "cdf": cdf, "lower": lower, "upper": upper}
        )

    @cached_property
    def activities(self) -> pd.DataFrame:
        """A row for each activity: how often it ran and was critical, and its mean times."""
        tally = _kept(self._tally, "activities")
        return tables.activities(self.model, self._outline, tally, self.runs)

    @cached_property
    def branches(self) -> pd.DataFrame:
        """How often each branch of a decision, and each move of a routing, was taken."""
        return tables.branches(self._outline, _kept(self._tally, "activities"))

    @cached_property
    def loops(self) -> pd.DataFrame:
        """How often each loop was left after each number of passes."""
        return tables.loops(self._outline, _kept(self._tally, "activities"))

    @cached_property
    def resources(self) -> pd.DataFrame:
        """A row for each resource: its utilisation, and the waits of those who need it."""
        return tables.resources(self.model, self.activities, self.mean)

    @cached_property
    def timelines(self) -> pd.DataFrame:
        """A row for each execution: run, activity, iteration, ready, start, finish, critical."""
        return tables.timelines(self.model, _kept(self._executions, "timelines"))

    @cached_property
    def choices(self) -> pd.DataFrame:
        """A row for each branch taken and each loop left: run, node, kind, outcome."""
        return tables.choices(self._outline, _kept(self._choices, "timelines"))

    def trace(self, run: int | str) -> Trace:
        """Replay a run on SimPy: a number, "median", "longest", "shortest", or as in "p95"."""
        if isinstance(run, str) and not (run.isascii() and run.isdecimal()):
            run = int(np.argmax(self._times == self.quantile(named_quantile(run))))
        number = int(run) if isinstance(run, str) else run
        return self._simulator.trace(integer(number, "run", 0, self.runs - 1))

    @cached_property
    def _ordered(self) -> Floats:
        return np.sort(self._times)

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.model)

    def _meeting(self, deadline: float) -> int:
        latest = moment(deadline, "the deadline") / TIE
        return int(np.searchsorted(self._ordered, latest, side="right"))


def _kept(value: T | None, detail: str) -> T:
    if value is None:
        raise InputError(f'this table was not kept; replicate with detail="{detail}"')
    return value


def sorted_times(result: Result) -> Floats:
    """The completion times in rising order, not copied, for this package's own analyses."""
    return result._ordered


def kept_summaries(result: Result) -> bool:
    return result._tally is not None
