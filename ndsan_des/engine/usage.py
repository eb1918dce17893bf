"""How many things were in use over a run, and who kept whom waiting."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

from ndsan_des.engine.executions import Execution


@dataclass(frozen=True)
class Levels:
    """A step function: ``values[n]`` holds from ``times[n]`` until the next time."""

    times: list[float]
    values: list[int]


def levels(spans: Iterable[tuple[float, float, int]], times: Iterable[float]) -> Levels:
    """The total amount of the (start, finish, amount) spans, at their ends and at ``times``."""
    changes = Counter(dict.fromkeys(times, 0))
    for start, finish, amount in spans:
        changes[start] += amount
        changes[finish] -= amount
    moments = sorted(changes)
    return Levels(moments, list(accumulate(changes[moment] for moment in moments)))


def in_use(executions: list[Execution], resource: str, times: Iterable[float]) -> Levels:
    spans = ((one.start, one.finish, one.node.needs.get(resource, 0)) for one in executions)
    return levels(spans, times)


def holders(
    waiter: Execution,
    executions: list[Execution],
    usage: Mapping[str, Levels],
    capacities: Mapping[str, int],
) -> Iterator[tuple[str, list[Execution]]]:
    """Each resource that fell short while an execution waited, with those who held it then."""
    for resource, need in waiter.node.needs.items():
        times, values = usage[resource].times, usage[resource].values
        first, last = bisect_right(times, waiter.ready) - 1, bisect_left(times, waiter.start)
        short = [
            (max(begin, waiter.ready), end)
            for (begin, end), used in zip(
                pairwise(times[first : last + 1]), values[first:last], strict=True
            )
            if used + need > capacities[resource]
        ]
        if not short:
            continue
        begins, ends = zip(*short, strict=True)
        yield (
            resource,
            [
                one
                for one in executions
                if one.node.needs.get(resource)
                and one.start < one.finish
                and bisect_right(ends, one.start) < bisect_left(begins, one.finish)
            ],
        )
