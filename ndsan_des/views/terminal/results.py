"""The results of many runs, and the outline of a model, in the terminal."""

import math

import pandas as pd
from rich.console import Console
from rich.text import Text

from ndsan_des.analysis.density import histogram, without_thin_tail
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import TIE
from ndsan_des.model.phrasing import percent, rounded
from ndsan_des.replication.result import Result
from ndsan_des.tracing.construct_words import WORDS
from ndsan_des.views import json_output, words
from ndsan_des.views.tables import HEADLINE, activity_rows, resource_rows, waiting_rows
from ndsan_des.views.terminal.console import drawn, say, table


def print_result(out: Console, result: Result, deadline: float | None) -> None:
    model, scale = result.model, result.quantile(0.95)
    say(out, words.title(model), "bold")
    say(out, f"{words.provenance(result)}. {words.accuracy(result)}", "dim")
    say(out)
    if result.runs > 1 and result.quantile(0) >= result.quantile(1) * TIE:
        say(out, f"Every run takes {words.amount(result.mean, model)}.")
    else:
        say(out, f"Completion time{words.in_unit(model)}", "bold")
        _print_histogram(out, result, deadline)
    say(out)
    marks = (
        f"{name} {words.amount(result.quantile(q), model, scale)}" for name, q in HEADLINE.items()
    )
    say(out, "    ".join(marks), "bold")
    mean = f"Mean {words.amount(result.mean, model, scale)}"
    if result.runs > 1:
        low, high = (rounded(end, scale) for end in result.mean_ci)
        mean += f" ({low} to {high}), standard deviation {rounded(result.sd, scale)}"
    say(out, mean)
    if deadline is not None:
        say(out, deadline_sentence(result, deadline), "bold")
    say(out)
    table(out, *activity_rows(result, most=8))
    for headings, rows in (
        (resource_rows(result), waiting_rows(result, 3)) if model.uses_resources else ()
    ):
        if rows:
            say(out)
            table(out, headings, rows)


def deadline_sentence(result: Result, deadline: float) -> str:
    low, high = map(percent, interval := result.probability_ci(deadline))
    if low == high:
        low, high = (f"{end:.2%}" for end in interval)
    within = words.as_given(deadline, result.model)
    chance = percent(result.probability(deadline))
    return f"Chance of finishing within {within}: {chance} ({low} to {high})"


def _print_histogram(out: Console, result: Result, deadline: float | None) -> None:
    """A long tail gets one last row, so that it does not squeeze everything else into the first."""
    bins = histogram(without_thin_tail(result), bins=24)
    edges = [bins["left"].iloc[0], *bins["right"]]
    below = [0, *(result.probability(edge) for edge in edges[1:])]
    if below[-1] < 1:
        edges, below = [*edges, math.inf], [*below, 1]
    shares = pd.Series(below).diff()[1:]
    marks = {name: result.quantile(q) for name, q in HEADLINE.items()}
    marks |= {} if deadline is None else {"deadline": deadline}
    cells = max(min(out.width - 52, 40), 8)
    rows: list[list[str | Text]] = []
    for left, right, share in zip(edges, edges[1:], shares, strict=False):
        span = (
            f"{max(left, 0):,.12g} to {right:,.12g}" if right < math.inf else f"over {left:,.12g}"
        )
        halves = math.ceil(2 * cells * share / shares.max())
        here = [name for name, time in marks.items() if left < time * TIE <= right]
        bar = drawn(out, "█" * (halves // 2) + "▌" * (halves % 2), "cyan")
        bar.append_text(drawn(out, f" ◀ {' '.join(here)}" if here else "", "default"))
        rows.append([span, percent(share) if share else "", bar])
    table(out, [">", ">", ""], rows, header=False)


def print_model(out: Console, model: Model) -> None:
    kinds = json_output.of_model(model)["nodes"]
    counts = [words.count(n, kind, WORDS[kind].plural) for kind, n in kinds.items() if n]
    say(out, f"{words.title(model)} is a valid model.", "bold")
    say(out, f"Nodes: {', '.join(counts)}")
    say(out, f"Expected executions per run: {model.expected_executions:,.6g}")
    if model.resources:
        say(out, "Resources: " + ", ".join(f"{name} ({n})" for name, n in model.resources.items()))
