"""Solutions, comparisons and drivers, as tables of words for the terminal and the report."""

import math

from rich.console import Console

from ndsan_des.analysis.comparison import Comparison
from ndsan_des.analysis.drivers import Drivers
from ndsan_des.analysis.solver.solution import Solution
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import show
from ndsan_des.model.phrasing import rounded
from ndsan_des.replication.intervals import QUANTILES
from ndsan_des.replication.result import Result
from ndsan_des.views import words
from ndsan_des.views.tables import HEADLINE, chain_rows, outcome_rows, ranking_rows
from ndsan_des.views.terminal.console import say, table


def print_solution(out: Console, model: Model, solution: Solution, deadline: float | None) -> None:
    is_exact = solution.method == "exact"
    sides = [solution.lower] if is_exact else [solution.lower, solution.upper]
    scale = solution.upper.quantile(0.95) / 100
    say(out, words.title(model), "bold")
    if is_exact:
        say(out, "Solved exactly, without sampling.")
    else:
        say(out, "Bounds only: too many paths share activities for an exact solution.")
        say(out, "The truth lies between the columns; ndsan run estimates where.")
    errors = f"{solution.error:.1g} in the CDF, {solution.mean_error:.1g} in the mean"
    say(out, f"Estimated numerical error: {errors}.", "dim")
    say(out)
    rows = [["Mean", *(rounded(side.mean, scale) for side in sides)]]
    rows += [["Standard deviation", rounded(solution.sd, scale)]] if is_exact else []
    rows += [
        [name.upper(), *(rounded(s.quantile(q), scale) for s in sides)]
        for name, q in QUANTILES.items()
    ]
    if deadline is not None:
        rows.append(
            [f"Chance within {show(deadline)}", *(f"{s.probability(deadline):.2%}" for s in sides)]
        )
    headings = [">"] if is_exact else [">lower bound", ">upper bound"]
    table(out, [f"Completion time{words.in_unit(model)}", *headings], rows)


def print_comparison(
    out: Console, pair: Comparison, names: tuple[str, str], deadline: float | None
) -> None:
    a, b = pair.a, pair.b
    scale = max(a.quantile(0.95), b.quantile(0.95)) / 10

    def row(
        name: str, old: float, new: float, change: float, interval: tuple[float, float]
    ) -> list[str]:
        change_text, low, high = (
            words.signed(rounded(x, scale)) if math.isfinite(x) else "?"
            for x in (change, *interval)
        )
        return [name, rounded(old, scale), rounded(new, scale), change_text, f"{low} to {high}"]

    rows = [row("Mean", a.mean, b.mean, pair.mean, pair.mean_ci)]
    rows += [
        row(name, a.quantile(q), b.quantile(q), pair.quantile(q), pair.quantile_ci(q))
        for name, q in HEADLINE.items()
    ]
    if deadline is not None:
        change, low, high = (
            f"{100 * x:+.1f}" for x in (pair.probability(deadline), *pair.probability_ci(deadline))
        )
        chances = (f"{one.probability(deadline):.1%}" for one in (a, b))
        rows.append(
            [f"Chance within {show(deadline)}", *chances, f"{change} points", f"{low} to {high}"]
        )
    say(out, f"A: {names[0]}", "bold")
    say(out, f"B: {names[1]}", "bold")
    say(out, f"{words.provenance(b)}; each run has the same luck in A and in B.", "dim")
    say(out)
    interval = f">{a.confidence * 100:g}% interval"
    table(out, [f"Completion time{words.in_unit(a.model)}", ">A", ">B", ">B - A", interval], rows)
    say(out)
    say(out, _verdict(pair, scale), "bold")


def _verdict(pair: Comparison, scale: float) -> str:
    low, high = pair.mean_ci
    if low == high == 0:
        return "No run differs."
    if not (low > 0 or high < 0):
        return "These runs show no clear change in the mean."
    change = words.amount(abs(pair.mean), pair.a.model, scale)
    return f"On average B finishes {change} {'later' if pair.mean > 0 else 'sooner'}."


def print_drivers(out: Console, result: Result, found: Drivers) -> None:
    say(out, words.title(result.model), "bold")
    say(
        out,
        f"{words.provenance(result)}. Times are in {result.model.unit or 'model units'}.",
        "dim",
    )
    if not found.ranking["share"].any():
        say(out, "Every run takes the same time, so nothing drives it.")
    for headings, rows in (
        ranking_rows(result, found, 10),
        outcome_rows(result, found, 4),
        chain_rows(result, found, 4),
    ):
        if rows:
            say(out)
            table(out, headings, rows)
