"""Solutions, comparisons and drivers, as tables of words for the terminal and the report."""

import math

import numpy as np
from rich.console import Console

from ndsan_des.analysis.comparison import Comparison
from ndsan_des.analysis.drivers import Drivers
from ndsan_des.analysis.solver import Solution
from ndsan_des.engine.narration import percent, rounded
from ndsan_des.model.errors import listing
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import show
from ndsan_des.replication.intervals import QUANTILES
from ndsan_des.replication.result import Result
from ndsan_des.views import words
from ndsan_des.views.result_text import HEADLINE
from ndsan_des.views.terminal import Rows, say, table


def _signed(text: str) -> str:
    return "0" if text in ("0", "-0") else text if text.startswith("-") else f"+{text}"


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
            _signed(rounded(x, scale)) if math.isfinite(x) else "?" for x in (change, *interval)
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


def ranking_rows(result: Result, found: Drivers, most: int) -> Rows:
    scale = result.quantile(0.95)
    rows = [
        [row["label"], row["kind"], percent(row["share"])]
        + [
            f"{_signed(rounded(row[side], scale))} ({row[f'{side}_case']})"
            for side in ("low", "high")
        ]
        for row in found.ranking[found.ranking["share"] > 1e-9][:most].to_dict("records")
    ]
    return ["Driver", "kind", ">of variance", "if it goes well", "if it goes badly"], rows


def outcome_rows(result: Result, found: Drivers, most: int) -> Rows:
    """The outcomes of the ``most`` leading decisions and loops. Rare ones are left out."""
    scale, rows = result.quantile(0.95), []
    leaders = found.ranking[found.ranking["kind"] != "activity"][:most]
    for name, kind in zip(leaders["driver"], leaders["kind"], strict=True):
        own = found.outcomes[(found.outcomes["driver"] == name) & (found.outcomes["kind"] == kind)]
        for n, row in enumerate(own.nlargest(6, "runs").sort_index().to_dict("records")):
            outcome = (
                words.count(int(row["outcome"]), "pass", "passes")
                if kind == "loop"
                else row["outcome"]
            )
            times = [rounded(row[key], scale) for key in ("mean", "p10", "p90")]
            rows.append(["" if n else row["label"], outcome, percent(row["share"]), *times])
    return ["Decision or loop", "outcome", ">of runs there", ">mean end", ">P10", ">P90"], rows


def chain_rows(result: Result, found: Drivers, most: int) -> Rows:
    """A chain that is much like one above it is told by how it differs."""
    labels = dict(zip(result.activities["activity"], result.activities["label"], strict=True))
    top = found.chains[: most if found.chains["runs"][0] > 1 else 1]
    rows = []
    above: list[tuple[str, ...]] = [()]
    for chain, share, mean in zip(top["chain"], top["share"], top["mean"], strict=True):
        like = above[np.argmin([len(set(chain) ^ set(other)) for other in above])]
        added = listing((labels[name] for name in chain if name not in like), 20)
        dropped = listing((labels[name] for name in like if name not in chain), 20)
        text = listing((labels[name] for name in chain), 20) or "none"
        if len(chain) > 6 and len(added + dropped) < len(text) / 2:
            changes = [
                f"{word} {names}"
                for word, names in (("with", added), ("without", dropped))
                if names
            ]
            text = f"as {above.index(like)}, {'; '.join(changes) or 'in another order'}"
        rows.append([str(len(above)), percent(share), rounded(mean, result.quantile(0.95)), text])
        above.append(chain)
    return [">chain", ">of runs", ">mean end", "Its activities, as they start"], rows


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
