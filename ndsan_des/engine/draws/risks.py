"""What the risks do to durations, in each of some runs."""

from collections import defaultdict

import numpy as np

from ndsan_des.engine.draws import streams
from ndsan_des.model.calendars.working_time import Times
from ndsan_des.model.constructs import Activity
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import Bools, Floats, Ints
from ndsan_des.model.risks import Risk


def drawn_risk(risk: Risk, runs: streams.Streams) -> tuple[Bools, Floats, Floats]:
    """Whether it happens, its factor and its delay. It is drawn outside every pass and copy."""
    happens = streams.uniforms(runs, streams.key(risk.name, "risk")) < risk.p
    luck = streams.uniforms(runs, streams.key(risk.name, "risk size"))
    factor = np.where(happens, risk.factor.ppf(luck) if risk.factor else 1.0, 1.0)
    return happens, factor, np.where(happens, risk.delay.ppf(luck) if risk.delay else 0.0, 0.0)


class Exposure:
    def __init__(self, model: Model, runs: streams.Streams) -> None:
        self._runs = runs
        self._effects: dict[str, tuple[Floats, Floats]] = {}
        self._risks: defaultdict[str, list[Risk]] = defaultdict(list)
        for risk in model.risks:
            for activity in model.affected[risk.name]:
                self._risks[activity.name].append(risk)

    def affect(self, node: Activity, duration: Times, which: int | Ints) -> Times:
        """An activity's own draw in some of the runs, times the factors, plus the delays."""
        risks = self._risks.get(node.name, ())
        for risk in risks:
            if risk.name not in self._effects:
                self._effects[risk.name] = drawn_risk(risk, self._runs)[1:]
            duration = duration * self._effects[risk.name][0][which]
        for risk in risks:
            duration = duration + self._effects[risk.name][1][which]
        return duration
