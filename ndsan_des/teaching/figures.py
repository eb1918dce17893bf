"""The figures in a lesson's words, such as ``{three: start of I}``, worked out on the spot.

They are looked up in a table, never evaluated. docs/how-to/teaching.md lists them.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ndsan_des.engine.simulator import Policy, Simulator
from ndsan_des.formats.files import located
from ndsan_des.model.errors import one_of
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import number
from ndsan_des.model.phrasing import spoken
from ndsan_des.replication.job import array_refusal
from ndsan_des.replication.manager import replicate
from ndsan_des.replication.result import Result
from ndsan_des.tracing.executions import Execution, deciding_finishes
from ndsan_des.tracing.single_run import simulate
from ndsan_des.tracing.trace import Trace, story_of

_RUNS = 400_000  # enough for two decimals to hold
_RUNS_ON_SIMPY = 4000


@dataclass
class Case:
    """A model as a lesson runs it: the one run that it shows, and many for its averages."""

    model: Model
    run: int = 0
    policy: Policy = "fifo"

    @cached_property
    def trace(self) -> Trace:
        return simulate(self.model, run=self.run, policy=self.policy)

    @cached_property
    def result(self) -> Result:
        needs_simpy = array_refusal(Simulator(self.model, policy=self.policy))
        return replicate(self.model, _RUNS_ON_SIMPY if needs_simpy else _RUNS, policy=self.policy)

    def execution(self, activity: str) -> Execution:
        """The first time that an activity ran."""
        first = {one.node.name: one for one in reversed(story_of(self.trace).executions)}
        return first[one_of(activity, first, "activity of this run")]


def _cause(case: Case, activity: str) -> str:
    story = story_of(case.trace)
    finishes = deciding_finishes(story.log, story.log[case.execution(activity).started].causes)
    return spoken(story.outline.caption(story.log[n].node) for n in finishes)


def _events(case: Case, time: str) -> str:
    events = case.trace.events
    instant = events[events["time"] == number(time, "the time")]
    return ", ".join(instant["node"] + " " + instant["kind"])


def _of(table: pd.DataFrame, key: str, name: str) -> pd.DataFrame:
    return table[table[key] == one_of(name, table[key], key)]


def _passes(case: Case, loop: str) -> str:
    return spoken(f"{share:.0%}" for share in _of(case.result.loops, "loop", loop)["share"])


# For each figure, how to work it out from what follows its words, and its usual format.
_FIGURES: dict[str, tuple[Callable[[Case, str], object], str]] = {
    "end": (lambda case, _: case.trace.completion_time, "g"),
    "work": (
        lambda case, _: sum(one.finish - one.start for one in story_of(case.trace).executions),
        "g",
    ),
    "start of": (lambda case, name: case.execution(name).start, "g"),
    "finish of": (lambda case, name: case.execution(name).finish, "g"),
    "slack of": (lambda case, name: case.execution(name).slack, "g"),
    "cause of": (_cause, "s"),
    "events at": (_events, "s"),
    "mean": (lambda case, _: case.result.mean, ".1f"),
    "percentile": (lambda case, level: case.result.quantile(number(level, "it") / 100), ".1f"),
    "chance by": (lambda case, time: case.result.probability(number(time, "the time")), ".0%"),
    "criticality of": (
        lambda case, name: _of(case.result.activities, "activity", name)["criticality"].item(),
        ".0%",
    ),
    "passes of": (_passes, "s"),
}
_TAKES_A_NAME = (" of", " at", " by", "percentile")


def filled(text: str, own: Case, others: Mapping[str, Case]) -> str:
    """The text with each figure in braces worked out. Doubled braces stand for themselves."""

    def figure(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0][0]
        name, _, rest = found[1].partition(": ")
        with located(found[0]):
            return _figure(others[name], rest) if name in others else _figure(own, found[1])

    return re.sub(r"\{\{|\}\}|\{([^{}]*)\}", figure, text)


def _figure(case: Case, asked: str) -> str:
    places = re.search(r"\|(\d)\Z", asked)
    asked = asked[: places.start()] if places else asked
    words = (w for w in _FIGURES if w.endswith(_TAKES_A_NAME) and asked.startswith(f"{w} "))
    known = one_of(next(words, asked), _FIGURES, "figure or case")
    work_out, form = _FIGURES[known]
    if places and form != "s":
        form = f".{places[1]}{'%' if '%' in form else 'f'}"
    return format(work_out(case, asked.removeprefix(known).strip()), form)
