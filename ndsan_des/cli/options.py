"""Groups of options that several commands share."""

import inspect
import logging
import os
import shlex
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import ndsan_des as nd
from ndsan_des.model.errors import InputError, quote

if TYPE_CHECKING:
    from ndsan_des.model.model import Model
    from ndsan_des.replication.result import Result
    from ndsan_des.tracing.trace import Trace


def _option(text: str, metavar: str, panel: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel=panel)


_READING, _RUNS, _SPEED = "Reading the model", "Which runs", "Speed"

ModelName = Annotated[
    str, Argument(metavar="MODEL", help="A file of any format read, or a bundled model's name.")
]
Deadline = Annotated[float | None, _option("Give the chance of finishing by then.", "TIME")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass as a parameter. Typer sees one option for each field."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: one.annotation for name, one in parameters.items() if is_dataclass(one.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        option.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for option in (fields[name].values() if name in groups else [parameter])
    ]

    @wraps(command)
    def call(**values: object) -> None:
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields[name]})
        command(**values)

    call.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    call.__annotations__ = {option.name: option.annotation for option in flat}
    return call


@dataclass
class Reading:
    encoding: Annotated[
        str | None, _option("The code page of a text file that is not Unicode.", "NAME", _READING)
    ] = None
    sheet: Annotated[
        str | None, _option("The worksheet that holds the table.", "NAME", _READING)
    ] = None
    column: Annotated[
        list[str] | None, _option("Give a table's column a role.", "ROLE=HEADER", _READING)
    ] = None
    distribution: Annotated[
        str | None, _option("For three-point estimates: pert or triangular.", "NAME", _READING)
    ] = None
    order: Annotated[
        str | None, _option("For a table without links: sequence or parallel.", "NAME", _READING)
    ] = None
    capacity: Annotated[
        list[str] | None, _option("How much there is of a table's resource.", "NAME=N", _READING)
    ] = None
    unit: Annotated[
        str | None, _option("The unit of time of a table or diagram.", "NAME", _READING)
    ] = None
    process: Annotated[str | None, _option("The BPMN pool or process.", "NAME", _READING)] = None
    parameters: Annotated[
        Path | None, _option("Durations and chances for a BPMN diagram.", "TABLE", _READING)
    ] = None
    default_duration: Annotated[
        str | None, _option("For BPMN tasks that have none.", "TEXT", _READING)
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of ``load``."""
        options = asdict(self)
        columns, capacities = options.pop("column") or [], options.pop("capacity") or []
        return options | {
            "columns": pairs(columns, "ROLE=HEADER"),
            "capacities": pairs(capacities, "NAME=N"),
        }

    def load(self, source: str) -> "Model":
        return nd.load(source, **self.options)

    def protect(self, source: str, *outputs: Path | None) -> None:
        """Refuse to write over what is read, or to write two things to one file."""
        inputs = [Path(source), *filter(None, [self.parameters])]
        taken = {os.path.realpath(path): "the model is read from this file" for path in inputs}
        for output in filter(None, outputs):
            if reason := taken.get(os.path.realpath(output)):
                raise InputError(f"{output}: {reason}; choose another name for the output")
            taken[os.path.realpath(output)] = "two outputs would go to this file"


@dataclass
class Sampling:
    runs: Annotated[int | None, _option("How many runs to make.", "N", _RUNS)] = None
    error: Annotated[
        float | None,
        _option("Or make enough runs for this error in the CDF (0.02 if not given).", "E", _RUNS),
    ] = None
    confidence: Annotated[float, _option("The level of every interval.", "C", _RUNS)] = 0.95
    seed: Annotated[int, _option("The same seed gives the same runs.", "N", _RUNS)] = 0
    policy: Annotated[
        str,
        _option("For resources: fifo, priority, critical, planned or unlimited.", "NAME", _RUNS),
    ] = "fifo"
    effort: Annotated[int, _option("Schedules tried per run when planned.", "N", _RUNS)] = 10
    engine: Annotated[str, _option("auto, simpy or batch.", "NAME", _SPEED)] = "auto"
    workers: Annotated[int, _option("Local processes to use.", "N", _SPEED)] = 1
    scheduler: Annotated[str | None, _option("A Dask cluster to use.", "ADDRESS", _SPEED)] = None

    @contextmanager
    def arguments(self) -> Iterator[dict[str, Any]]:
        """The keyword arguments of ``replicate``, with a progress bar for as long as it takes."""
        from ndsan_des.views.terminal.progress import progress_bar

        with progress_bar() as on_progress:
            yield asdict(self) | {"on_progress": on_progress}

    def replicate(self, model: "Model", **more: Any) -> "Result":
        with self.arguments() as arguments:
            return nd.replicate(model, **arguments, **more)

    def detail_for(self, model: "Model") -> str:
        """Keep the timelines if an analysis would otherwise have to make all the runs again."""
        from ndsan_des.replication.manager import plenty_of_runs
        from ndsan_des.replication.sample_size import choose_runs

        is_small = choose_runs(self.runs, self.error, self.confidence) <= plenty_of_runs(model)
        return "timelines" if is_small else "activities"

    def trace(self, model: "Model", run: str) -> tuple["Trace", str | None]:
        """The run with a number or a name, and for a name what it was chosen among."""
        from ndsan_des.replication.result import named_quantile

        if run.isascii() and run.isdecimal() and len(run) < 100:
            policy: Any = self.policy
            return nd.simulate(model, self.seed, int(run), policy=policy, effort=self.effort), None
        named_quantile(run)
        result = self.replicate(model, detail="times")
        name = run.upper() if run.lower().startswith("p") else run.lower()
        return result.trace(run), f"the {name} of {result.runs:,}"


def check_deadline(deadline: float | None) -> None:
    from ndsan_des.model.numbers import nonnegative

    if deadline is not None:
        nonnegative(deadline, "--deadline")


def pairs(texts: list[str], form: str, known: Collection[str] = ()) -> dict[str, str]:
    """Flags such as NAME=VALUE. A name may hold an equals sign itself if it is a ``known`` one."""
    found: dict[str, str] = {}
    for text in texts:
        splits = [(text[:n].strip(), text[n + 1 :].strip()) for n, c in enumerate(text) if c == "="]
        if not splits:
            raise InputError(f"{quote(text)} is not of the form {form}")
        name, value = next((split for split in splits if split[0] in known), splits[0])
        if name in found:
            raise InputError(f"{quote(name)} is given twice")
        found[name] = value
    return found


def command_line(command: str, source: str, flags: dict[str, Any]) -> str:
    """A command to quote in a page. Files go by name alone: their folders are the user's affair."""
    line = ["ndsan", command, Path(source).name if Path(source).is_file() else source]
    for name, given in flags.items():
        for value in given if isinstance(given, list) else [] if given is None else [given]:
            line += [
                "--" + name.replace("_", "-"),
                value.name if isinstance(value, Path) else str(value),
            ]
    return shlex.join(line)


def suffix_of(output: Path, *known: str) -> str:
    if output.suffix.lower() not in known:
        raise InputError(f"{output}: cannot tell the format; end the name in {', '.join(known)}")
    return output.suffix.lower()


def wrote(output: Path, what: str | None = None) -> None:
    logging.getLogger(__name__).info("Wrote %s%s", output, f" ({what})" if what else "")
