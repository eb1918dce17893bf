"""Commands about the distribution of completion time."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from ndsan_des.cli.options import (
    Deadline,
    Json,
    ModelName,
    Reading,
    Sampling,
    check_deadline,
    check_outputs,
)

Out = Annotated[Path | None, Option(metavar="FILE.csv", help="Write each run's completion time.")]
Timelines = Annotated[
    Path | None, Option(metavar="FILE", help="Stream every execution to a .csv or .parquet file.")
]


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
    check_outputs(source, out, timelines)
    model = reading.load(source)

    from ndsan_des.formats.spreadsheet import table_writer
    from ndsan_des.views import result_text, summary, terminal

    with ExitStack() as files:
        write_times = files.enter_context(table_writer(out)) if out else None
        write_timelines = files.enter_context(table_writer(timelines)) if timelines else None
        result = sampling.replicate(model, on_timelines=write_timelines)
        if write_times:
            write_times(result.times.reset_index())
    if as_json:
        print(summary.as_json(summary.of_result(result, deadline)))
    else:
        result_text.print_result(terminal.console(), result, deadline)
