"""Commands about the distribution of completion time."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

import ndsan_des as nd
from ndsan_des.cli.options import (
    Deadline,
    Json,
    ModelName,
    Reading,
    Sampling,
    check_deadline,
    command_line,
    pairs,
    suffix_of,
    wrote,
)
from ndsan_des.model.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

    from ndsan_des.model.model import Model
    from ndsan_des.replication.result import Result

Out = Annotated[Path | None, Option(metavar="FILE.csv", help="Write each run's completion time.")]
Timelines = Annotated[
    Path | None, Option(metavar="FILE", help="Stream every execution to a .csv or .parquet file.")
]


Output = Annotated[Path, Option("--output", "-o", metavar="FILE.html", help="The page to write.")]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a duration, a loop's repeat list, a decision's chances or a capacity in B.",
    ),
]


def _writer(path: Path | None) -> AbstractContextManager["Callable[[DataFrame], None] | None"]:
    from ndsan_des.formats.exports.spreadsheet import table_writer

    return table_writer(path) if path else nullcontext()


def _replicate(
    model: "Model", sampling: Sampling, out: Path | None, timelines: Path | None, **more: Any
) -> "Result":
    with _writer(out) as write_times, _writer(timelines) as write_timelines:
        result = sampling.replicate(model, on_timelines=write_timelines, **more)
        if write_times:
            write_times(result.times.reset_index())
    return result


def run(
    source: ModelName,
    sampling: Sampling,
    reading: Reading,
    deadline: Deadline = None,
    out: Out = None,
    timelines: Timelines = None,
    as_json: Json = False,
) -> None:
    """Simulate a model and show when it will finish, and how sure that is."""
    check_deadline(deadline)
    reading.protect(source, out, timelines)
    result = _replicate(reading.load(source), sampling, out, timelines)

    from ndsan_des.views import json_output
    from ndsan_des.views.terminal import results
    from ndsan_des.views.terminal.console import console

    if as_json:
        print(json_output.as_json(json_output.of_result(result, deadline)))
    else:
        results.print_result(console(), result, deadline)


def report(
    source: ModelName,
    sampling: Sampling,
    reading: Reading,
    output: Output = Path("report.html"),
    deadline: Deadline = None,
    out: Out = None,
    timelines: Timelines = None,
    as_json: Json = False,
) -> None:
    """Write one offline page with the answer, its drivers and two runs to replay."""
    suffix_of(output, ".html")
    check_deadline(deadline)
    reading.protect(source, output, out, timelines)
    model = reading.load(source)

    from ndsan_des.formats.files import whole_file
    from ndsan_des.views import json_output
    from ndsan_des.views.pages.report import report_page

    with whole_file(output) as scratch:
        result = _replicate(model, sampling, out, timelines, detail=sampling.detail_for(model))
        flags = asdict(reading) | {"runs": result.runs, "seed": result.seed, "deadline": deadline}
        flags |= {"confidence": result.confidence}
        flags |= {"policy": result.policy, "effort": result.effort} if model.uses_resources else {}
        report_page(result, deadline, command_line("report", source, flags)).save(scratch)
    wrote(output)
    if as_json:
        print(json_output.as_json(json_output.of_result(result, deadline)))


def drivers(source: ModelName, sampling: Sampling, reading: Reading, as_json: Json = False) -> None:
    """Rank the activities, decisions and loops that most influence completion time."""
    model = reading.load(source)
    result = sampling.replicate(model, detail=sampling.detail_for(model))
    found = nd.drivers(result)

    from ndsan_des.views import json_output
    from ndsan_des.views.terminal import analyses
    from ndsan_des.views.terminal.console import console

    if as_json:
        print(json_output.as_json(json_output.of_drivers(found)))
    else:
        analyses.print_drivers(console(), result, found)


def solve(
    source: ModelName,
    reading: Reading,
    deadline: Deadline = None,
    policy: Annotated[str, Option(metavar="NAME", help="unlimited ignores resources.")] = "fifo",
    as_json: Json = False,
) -> None:
    """Compute the distribution of completion time without sampling, or bounds on it."""
    check_deadline(deadline)
    model = reading.load(source)
    solution = nd.solve(model, policy=cast("Any", policy))

    from ndsan_des.views import json_output
    from ndsan_des.views.terminal import analyses
    from ndsan_des.views.terminal.console import console

    if as_json:
        print(json_output.as_json(json_output.of_solution(solution, deadline)))
    else:
        analyses.print_solution(console(), model, solution, deadline)


def compare(
    source: Annotated[str, Argument(metavar="A", help="A model.")],
    sampling: Sampling,
    reading: Reading,
    other: Annotated[str | None, Argument(metavar="[B]", help="Another; A if left out.")] = None,
    changes: Changes = None,
    deadline: Deadline = None,
    out: Out = None,
    timelines: Timelines = None,
    as_json: Json = False,
) -> None:
    """Run two models, or one with and without changes, on the same luck."""
    if other is None and not changes:
        raise InputError("nothing to compare with; give a second model, or --set NAME=VALUE")
    check_deadline(deadline)
    for name in (source, other or source):
        reading.protect(name, out, timelines)
    a = reading.load(source)
    b = a if other is None else reading.load(other)

    from ndsan_des.formats.files import located
    from ndsan_des.views import json_output
    from ndsan_des.views.terminal import analyses
    from ndsan_des.views.terminal.console import console

    with located("--set"):
        b = nd.change(b, pairs(changes or [], "NAME=VALUE", known=[*b.nodes, *b.resources]))
    with (
        _writer(out) as write_times,
        _writer(timelines) as write_timelines,
        sampling.arguments() as arguments,
    ):
        pair = nd.compare(a, b, detail="times", on_timelines=write_timelines, **arguments)
        if write_times:
            write_times(pair.times.reset_index())
    if as_json:
        print(json_output.as_json(json_output.of_comparison(pair, deadline)))
    else:
        second = (other or source) + (f" with {', '.join(changes)}" if changes else "")
        analyses.print_comparison(console(), pair, (source, second), deadline)
