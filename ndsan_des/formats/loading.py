"""Opening and saving a model in whichever format its file name says."""

from collections.abc import Callable, Mapping
from pathlib import Path

from ndsan_des.formats.bundled import bundled_models
from ndsan_des.formats.files import StrPath, as_path, read_bytes
from ndsan_des.formats.model_file.reader import read_model
from ndsan_des.formats.model_file.writer import to_json, to_yaml
from ndsan_des.formats.notes import notes_kept, warn
from ndsan_des.formats.options import Options
from ndsan_des.formats.output import write_text
from ndsan_des.formats.schedules.psplib_instances import read_instance
from ndsan_des.model.errors import InputError, expect, suggest
from ndsan_des.model.garbage_collection import collector_paused
from ndsan_des.model.model import NOT_A_MODEL, Model, Origin

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_TABLE_OPTIONS = {"encoding", "sheet", "columns", "distribution", "capacities", "unit"}
_TAKES = {
    "table": _TABLE_OPTIONS | {"order"},
    "BPMN": _TABLE_OPTIONS | {"process", "parameters", "default_duration"},
}


def load(
    source: StrPath,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    distribution: str | None = None,
    order: str | None = None,
    capacities: Mapping[str, int] | None = None,
    unit: str | None = None,
    process: str | None = None,
    parameters: StrPath | None = None,
    default_duration: str | float | None = None,
) -> Model:
    """Read a model file, task table, BPMN diagram, GraphML digraph or PSPLIB instance.

    ``source`` is a path, or the name of a bundled model. ``encoding`` names the code page of a
    text file that is not Unicode.

    For a table, ``sheet`` picks the worksheet, ``columns`` maps roles to headers, and
    ``distribution`` is "pert" or "triangular" for three-point estimates. ``order`` is "sequence"
    or "parallel" when there are no dependencies. ``capacities`` and ``unit`` add what it lacks.

    For BPMN, ``process`` picks the pool, ``parameters`` is a table of durations and chances,
    and ``default_duration`` fills in whatever is still missing.
    """
    options = Options(
        encoding,
        sheet,
        columns,
        distribution,
        order,
        capacities,
        unit,
        process,
        parameters,
        default_duration,
    )
    path = locate(source)
    with notes_kept() as notes:
        model = _read(path, options)
    # Folders are the user's own affair, and a report may be sent on.
    for file in [path, Path(parameters)] if parameters else [path]:
        notes = [note.replace(str(file), file.name) for note in notes]
    return model.read_from(
        Origin(path.name, tuple(notes), model.origin.lines if model.origin else {})
    )


def _read(path: Path, options: Options) -> Model:
    kind = kind_of(path)
    for name, value in vars(options).items():
        if value not in (None, {}) and name not in _TAKES.get(kind, {"encoding"}):
            warn(
                f"{path}: ignored the option {name.replace('_', '-')}, "
                f"which is not for {kind} files"
            )
    with collector_paused():
        return _reader(kind)(path, options)


def kind_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix == ".xml":
        return (
            "GraphML"
            if "<graphml" in read_bytes(path)[:4096].replace(b"\0", b"").decode("latin-1")
            else "BPMN"
        )
    if suffix in (".mpp", ".ods", ".xer", ".numbers"):
        raise InputError(f"{path}: this format is not read; export the tasks as .xlsx or CSV")
    kinds = {
        ".bpmn": "BPMN",
        ".bpmn2": "BPMN",
        ".graphml": "GraphML",
        ".sm": "PSPLIB",
        ".rcp": "PSPLIB",
    }
    return "table" if suffix in _TABLES else kinds.get(suffix, "model")


def _reader(kind: str) -> Callable[[Path, Options], Model]:
    """Readers are imported on first use, as some of them need slow libraries."""
    if kind == "table":
        from ndsan_des.formats.tables.tasks import read_tasks

        return read_tasks
    if kind == "BPMN":
        from ndsan_des.formats.bpmn.reader import read_bpmn

        return read_bpmn
    if kind == "GraphML":
        from ndsan_des.formats.graphs.graphml import read_graphml

        return read_graphml
    read = read_instance if kind == "PSPLIB" else read_model
    return lambda path, options: read(path, options.encoding)


def save_parameter_table(source: StrPath, options: Options, path: StrPath) -> None:
    """Write the CSV in which a BPMN diagram's durations and chances are to be filled in."""
    from ndsan_des.formats.bpmn.reader import parameter_template

    if kind_of(diagram := locate(source)) != "BPMN":
        raise InputError(f"{path}: only a BPMN diagram converts to a table, that of its parameters")
    if Path(path).is_file():
        raise InputError(
            f"{path}: it exists, and may be filled in; remove it or choose another name"
        )
    write_text(path, parameter_template(diagram, options))


def save(model: Model, path: StrPath) -> None:
    """Write a model as a model file (.yaml, .json) or as the paper's digraph (.graphml)."""
    expect(model, Model, "model", NOT_A_MODEL)
    suffix = as_path(path).suffix.lower()
    if suffix == ".graphml":
        from ndsan_des.formats.graphs.graphml import to_graphml

        write_text(path, to_graphml(model))
    elif suffix in (".yaml", ".yml", ".json"):
        write_text(path, to_json(model) if suffix == ".json" else to_yaml(model))
    else:
        raise InputError(
            f"{path}: cannot tell the format; end the name in .yaml, .json or .graphml"
        )


def locate(source: StrPath) -> Path:
    path = as_path(source, "source")
    bundled = bundled_models() | bundled_models("lessons")
    try:
        if str(source) in bundled and not path.is_file():
            return bundled[str(source)]
        if path.exists():
            return path
        nearby = [str(other) for other in path.parent.glob("*.*")]
    except (OSError, ValueError) as error:
        raise InputError(f"{source}: cannot be read: {error}") from None
    cure = suggest(source, [*bundled, *nearby])
    if not cure.endswith("?"):
        cure = f"the bundled models are {', '.join(bundled_models())}"
    raise InputError(f"{source}: no such file or bundled model; {cure}")
