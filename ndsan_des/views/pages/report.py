"""The report: one offline page for someone who did not build the model."""

from functools import partial

from ndsan_des.analysis.drivers import Drivers, drivers
from ndsan_des.model.errors import InputError
from ndsan_des.model.numbers import TIE
from ndsan_des.model.phrasing import percent
from ndsan_des.replication.manager import with_timelines
from ndsan_des.replication.result import Result, sample_of
from ndsan_des.views import tables, words
from ndsan_des.views.diagram.layout import LayoutError
from ndsan_des.views.diagram.svg import Diagram
from ndsan_des.views.documents import Document, image_address, render
from ndsan_des.views.pages.replay import ASSETS, replay_page
from ndsan_des.views.plots.distribution import plot_cdf, plot_histogram
from ndsan_des.views.plots.drivers import draw_tornado, plot_ranges
from ndsan_des.views.plots.saving import as_svg

_MOST_RANGES = 60


def report(result: Result, *, deadline: float | None = None) -> Document:
    """A page with the answer, its distribution, what drives it, and two runs to replay."""
    return report_page(result, deadline)


def report_page(result: Result, deadline: float | None, command: str | None = None) -> Document:
    """``command`` is the command line that makes the same page again."""
    sample = with_timelines(result)
    summarised = result if sample_of(result).tally else sample
    found, model = drivers(sample), result.model
    varies = result.quantile(0) < result.quantile(1) * TIE
    plots = {
        "histogram": partial(plot_histogram, result, deadline=deadline),
        "cdf": partial(plot_cdf, result, deadline=deadline),
        "tornado": partial(draw_tornado, sample, found),
        "ranges": partial(plot_ranges, sample, most=_MOST_RANGES),
    }
    try:
        drawn, problem = Diagram(model, aspect=1.4), None
    except LayoutError as error:
        drawn, problem = None, str(error)
    page = render(
        ASSETS / "report.html",
        title=words.title(model),
        description=model.description,
        answer=_answer(result, deadline) if varies else _certain_answer(result, deadline),
        lead=_lead(found) if varies else None,
        figures={
            name: words.amount(time, model, result.quantile(0.95))
            for name, time in [
                ("Mean", result.mean),
                *((name, result.quantile(q)) for name, q in tables.HEADLINE.items()),
            ]
        },
        varies=varies,
        plots={name: image_address(as_svg(plot)) for name, plot in plots.items()},
        network=drawn and drawn.svg(summarised),
        network_fits=drawn and drawn.drawing.width < 1400,  # a wider one scrolls, to stay legible
        problem=problem,
        outcomes=tables.outcome_rows(summarised, found, 4),
        chains=tables.chain_rows(summarised, found, 5),
        chains_repeat=found.chains["runs"][0] > 1,
        activities=tables.activity_rows(summarised, None),
        resources=tables.resource_rows(summarised) if model.uses_resources else None,
        waits=tables.waiting_rows(summarised, 8) if model.uses_resources else None,
        most_ranges=_MOST_RANGES,
        replays=[_replay(result, name) for name in (("median", "P95") if varies else ("median",))],
        result=result,
        provenance=words.provenance(result),
        accuracy=words.accuracy(result),
        sampled=sample.runs,
        command=command,
    )
    return Document(str(page))


def _answer(result: Result, deadline: float | None) -> str:
    times = [result.quantile(q) for q in (0.5, 0.95)]
    # Where many runs take the same time, the chance within a quantile is more than its level.
    chances = [percent(result.probability(time)) for time in times]
    median, p95 = (words.amount(time, result.model, times[1]) for time in times)
    answer = f"The chance of finishing within {median} is {chances[0]}"
    if times[0] < times[1] * TIE:
        answer += f", and within {p95} it is {chances[1]}"
    if deadline is None:
        return f"{answer}."
    chance = percent(result.probability(deadline))
    due = words.as_given(deadline, result.model)
    return f"{answer}; the chance of meeting the deadline of {due} is {chance}."


def _certain_answer(result: Result, deadline: float | None) -> str:
    answer = f"Every run finishes at {words.amount(result.mean, result.model)}"
    if deadline is None:
        return f"{answer}."
    verdict = "meets" if result.probability(deadline) else "misses"
    return f"{answer}, which {verdict} the deadline of {words.as_given(deadline, result.model)}."


def _lead(found: Drivers) -> str | None:
    if not found.ranking["share"].any():
        return None
    top = found.ranking.iloc[0]
    label, share = f"\u201c{top['label']}\u201d", percent(top["share"])
    return f"What matters most is {label}, which accounts for {share} of the variation."


def _replay(result: Result, name: str) -> dict[str, str | None]:
    trace = result.trace(name)
    ending = words.amount(trace.completion_time, result.model)
    heading = f"The {name} run: number {trace.run}, which ends at {ending}"
    try:
        return {
            "heading": heading,
            "page": replay_page(trace, f"the {name} of {result.runs:,}").text,
        }
    except InputError:
        return {"heading": heading, "page": None}
