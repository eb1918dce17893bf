"""The entry point: the list of commands, and what becomes of errors, warnings and Ctrl-C."""

import gc
import io
import logging
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Annotated

import typer

from ndsan_des._version import __version__
from ndsan_des.cli import exploring, forecasting, inspecting, modelling, sweeping
from ndsan_des.cli.options import with_groups
from ndsan_des.model.errors import InputError, InputWarning, WorkerError
from ndsan_des.views.safe_text import printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    exploring.explore,
    forecasting.run,
    inspecting.trace,
    inspecting.replay,
    forecasting.report,
    forecasting.drivers,
    forecasting.compare,
    sweeping.sweep,
    forecasting.solve,
    modelling.check,
    modelling.convert,
    modelling.models,
    modelling.schema,
    inspecting.lesson,
):
    app.command()(with_groups(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ndsan-des {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """When will this finish, how sure are we, and why? Try: ndsan explore development"""


def _tell(*lines: str) -> None:
    with suppress(OSError):  # a lost note is no reason to lose the results too
        print(*map(printable, lines), sep="\n", file=sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(record.getMessage())


def launch() -> None:
    """The ``ndsan`` program. What it makes lives until it exits, so it seldom collects garbage."""
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    """Exit status 2 is bad input, 1 a failure of workers or output, and 130 an interruption."""
    if sys.stdout is None:
        sys.exit("the output cannot be written: stdout is closed")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    notes = logging.getLogger("ndsan_des")
    notes.handlers, notes.propagate = [_Notes()], False
    notes.setLevel(logging.INFO)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up, as on Ctrl-C
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            try:
                app(arguments, prog_name="ndsan")
            finally:
                sys.stdout.flush()
    except (InputError, WorkerError) as error:
        _tell(*str(error).split("\n"))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # which is no news after "| head"
            place = error.filename or "the output cannot be written"
            _tell(f"{place}: {error.strerror or error}")
        with suppress(OSError):  # Python would try the rest again as it exits, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    finally:
        signal.signal(signal.SIGTERM, previous)
