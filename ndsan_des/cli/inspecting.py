"""Commands about a single run."""

import io
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ndsan_des.cli.options import ModelName, Reading, suffix_of, wrote
from ndsan_des.cli.sampling import Sampling
from ndsan_des.model.errors import one_of

Run = Annotated[
    str,
    Option(
        metavar="WHICH",
        help="A run's number, or p95 (any percentile), median, longest, shortest, unfinished.",
    ),
]
_FORMATS = ("table", "events", "csv", "json", "perfetto", "xes")


def trace(
    source: ModelName,
    sampling: Sampling,
    reading: Reading,
    run: Run = "0",
    format: Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(_FORMATS)}.")] = "table",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write to a file instead.")
    ] = None,
) -> None:
    """Show one run: as a Gantt chart, as narrated events, or for another program."""
    one_of(format, _FORMATS, "format")
    reading.protect(source, output)
    chosen, note = sampling.trace(reading.load(source), run)

    from ndsan_des.formats.exports.traces import WRITERS
    from ndsan_des.formats.output import write_text
    from ndsan_des.views.terminal import traces
    from ndsan_des.views.terminal.console import console

    if format in WRITERS:
        text = WRITERS[format](chosen)
        if output is None:
            sys.stdout.buffer.write(text.encode())  # UTF-8, whatever the terminal's encoding
    else:
        out = console(file=io.StringIO() if output else None)
        traces.print_heading(out, chosen, note)
        (traces.print_gantt if format == "table" else traces.print_events)(out, chosen)
        if format == "events":
            traces.print_deadlock(out, chosen)
        text = out.file.getvalue() if isinstance(out.file, io.StringIO) else ""
    if output:
        write_text(output, text)
        wrote(output)


def replay(
    source: ModelName,
    sampling: Sampling,
    reading: Reading,
    run: Run = "0",
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="An .html page, or .svg, .png or .pdf.")
    ] = Path("run.html"),
) -> None:
    """Write one run as a page to play in a browser, or as a static Gantt chart."""
    suffix = suffix_of(output, ".html", ".svg", ".png", ".pdf")
    reading.protect(source, output)
    chosen, note = sampling.trace(reading.load(source), run)
    if suffix == ".html":
        from ndsan_des.views.pages.replay import replay_page

        replay_page(chosen, note).save(output)
    else:
        from ndsan_des.views.plots.gantt import plot_gantt
        from ndsan_des.views.plots.saving import save_plot

        save_plot(lambda ax: plot_gantt(chosen, ax, note=note), output)
    wrote(output, f"run {chosen.run}" + (f", {note}" if note else ""))


def lesson(
    which: Annotated[
        str | None,
        Argument(metavar="[N]", help="A number, or your own .md file. Leave out for the list."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.html", help="Write a replay page.")
    ] = None,
) -> None:
    """List the lessons on concurrency, or give one."""
    from ndsan_des.teaching import giving
    from ndsan_des.views.terminal.console import console

    if which is None and output is None:
        giving.print_list(console())
    elif output is None:
        giving.print_lesson(console(), which)
    else:
        suffix_of(output, ".html")
        giving.lesson_page(which).save(output)
        wrote(output)
