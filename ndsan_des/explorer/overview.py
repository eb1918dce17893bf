"""What the app shows of many runs. Each bar, figure and outcome names runs to replay."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ndsan_des.analysis.comparison import Comparison, copy_change
from ndsan_des.analysis.density import histogram, without_thin_tail
from ndsan_des.explorer.survey import MOST_CHOICES
from ndsan_des.model.constructs.choice import Choice
from ndsan_des.model.numbers import TIE, Floats, Ints, show
from ndsan_des.model.outline import Outline
from ndsan_des.model.phrasing import percent, rounded
from ndsan_des.replication.result import Result, sample_of
from ndsan_des.tracing.construct_words import entrant
from ndsan_des.views import headlines, words
from ndsan_des.views.safe_text import printable

_BINS = 40
_EXAMPLES = 0.5, 0.75, 0.25, 1, 0  # by their rank among its runs; repeated clicks go through them
_MOST_OUTCOMES = 8  # of one choice


def overview(
    result: Result, outcomes: dict[tuple[int, int], Ints], before: Result | None
) -> dict[str, Any]:
    """``before`` has the same runs of an earlier model, or at least the first of them."""
    sentences = headlines.finishing(result), headlines.stream_sentence(result)
    return {
        "measure": words.measure(result),
        "provenance": words.provenance(result),
        "sentences": list(filter(None, sentences)),
        "mean": words.amount(result.mean, result.model) if result.finished else None,
        "figures": list(_figures(result)),
        **_bars(result, before),
        "choices": list(_choices(result, outcomes)),
    }


def change(pair: Comparison) -> list[str]:
    """What an edit did to the same runs."""
    a, b, said = pair.a, pair.b, []
    if a.times.equals(b.times):
        return ["No run ends at another time."]
    scale = max((one.quantile(0.95) for one in (a, b) if one.finished), default=1)

    def moved(name: str, old: float, new: float, size: float = scale) -> str:
        ends = f"{rounded(old, size)} \u2192 {words.amount(new, b.model, size)}"
        return f"{name} {ends} ({words.signed(rounded(new - old, size))})"

    if min(a.finished, b.finished) < 1:
        said.append(f"Runs that finish {percent(a.finished)} \u2192 {percent(b.finished)}")
    if copies := copy_change(pair):
        said.append(moved("Time per copy", copies.before, copies.after, copies.before))
    if a.finished and b.finished:
        low, high = pair.mean_ci
        doubt = ", which may be luck" * (low < 0 < high)
        said.append(moved("Mean", a.mean, b.mean) + doubt)
        said.append(moved("P95", a.quantile(0.95), b.quantile(0.95)))
    return said


def _figures(result: Result) -> Iterator[dict[str, Any]]:
    levels = {"P50": 0.5, "P80": 0.8, "P95": 0.95, "longest": 1.0} if result.finished else {}
    times = sample_of(result).times
    for name, q in levels.items():
        time = result.quantile(q)
        yield {
            "name": name,
            "time": time,
            "shown": rounded(time, result.quantile(0.95)),
            "runs": [int((times == time).argmax())],
        }


def _bars(result: Result, before: Result | None) -> dict[str, Any]:
    """The bins of the histogram, and beside them the far tail and the runs that never finish."""
    ends = [side for side in (result, before) if side and side.finished]
    edges = _edges(ends) if ends else np.array([])
    times, size = sample_of(result).times, max(len(edges), 1) + 1

    def places(side: Result) -> Ints:
        """The bin of each run. Past the last come the tail, and then the unfinished."""
        own = sample_of(side).times
        return np.where(own < math.inf, np.searchsorted(edges[1:] / TIE, own), size - 1)

    own = places(result)
    shares = np.bincount(own, minlength=size) / result.runs
    ghosts = np.bincount(places(before), minlength=size) / before.runs if before else shares * 0
    never = "not there" if result.until else "deadlock"
    names = [
        f"{show(left)} to {words.as_given(right, result.model)}" for left, right in pairwise(edges)
    ]
    names += [f"over {show(edges[-1])}" if ends else "", never]
    bars = [
        {
            "name": name,
            "share": shares[n],
            "shown": percent(shares[n]),
            "isUnfinished": n == size - 1,
            "ghost": ghosts[n],
            "text": _share(shares[n], result.runs)
            + f"; before, {percent(ghosts[n])}" * bool(before),
            "runs": _examples(np.flatnonzero(own == n), times),
        }
        for n, name in enumerate(names)
    ]
    beside = [bar for bar in bars[-2:] if bar["share"] or bar["ghost"]]
    return {"edges": edges.tolist(), "bins": bars[:-2], "beside": beside}


def _edges(results: list[Result]) -> Floats:
    times = np.concatenate([without_thin_tail(result) for result in results])
    bins = histogram(times, bins=_BINS)
    return np.array([bins["left"].iloc[0], *bins["right"]])


def _choices(result: Result, outcomes: dict[tuple[int, int], Ints]) -> Iterator[dict[str, Any]]:
    sample = sample_of(result)
    for point, choice in enumerate(sample.outline.choices[:MOST_CHOICES]):
        seen = sorted(outcome for at, outcome in outcomes if at == point)
        if choice.counts_passes and len(seen) > _MOST_OUTCOMES:
            seen[_MOST_OUTCOMES - 1 :] = seen[-1:]
        ways = [
            {
                "name": printable(_way(choice, outcome, sample.outline)),
                "shown": percent(outcomes[point, outcome].size / result.runs),
                "text": _share(outcomes[point, outcome].size / result.runs, result.runs),
                "runs": _examples(outcomes[point, outcome], sample.times),
            }
            for outcome in seen
        ]
        if ways:
            name = printable(sample.outline.title(choice)) + " repeats" * choice.counts_passes
            yield {"name": name, "ways": ways}


def _way(choice: Choice, outcome: int, outline: Outline) -> str:
    if choice.counts_passes:
        return f"{outcome:,}\u00d7"
    return entrant(choice.ways[outcome], outline)


def _share(share: float, runs: int) -> str:
    return f"{words.count(round(share * runs), 'run')}, {percent(share)}"


def _examples(runs: Ints, times: Floats) -> list[int]:
    """A few of some runs: first the one whose time is their median, then some on either side."""
    ordered = runs[np.argsort(times[runs], kind="stable")].tolist()
    levels = _EXAMPLES if ordered else ()
    return list(dict.fromkeys(ordered[int(level * (len(ordered) - 1))] for level in levels))
