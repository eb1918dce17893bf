"""Opening and saving a model in whichever format its file name says."""

from pathlib import Path

from ndsan_des.formats.bundled import FOLDER, bundled_models
from ndsan_des.formats.files import StrPath, write_text
from ndsan_des.formats.instances import read_instance
from ndsan_des.formats.model_reader import read_model
from ndsan_des.formats.model_writer import to_json, to_yaml
from ndsan_des.model.collector import collector_paused
from ndsan_des.model.errors import InputError, suggest
from ndsan_des.model.model import Model


def load(source: StrPath, *, encoding: str | None = None) -> Model:
    """Read a model from a file, or take the bundled model of that name."""
    path = _locate(source)
    with collector_paused():
        if path.suffix.lower() in (".sm", ".rcp"):
            return read_instance(path, encoding)
        return read_model(path, encoding)


def load_bundled(name: str) -> Model:
    """A bundled model, even if a file of the same name is at hand."""
    return read_model(FOLDER / f"{name}.yaml")


def save(model: Model, path: StrPath) -> None:
    """Write a model as format 1, in YAML or JSON as the file name says."""
    writers = {".yaml": to_yaml, ".yml": to_yaml, ".json": to_json}
    writer = writers.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"{path}: cannot tell the format; end the name in {', '.join(writers)}")
    write_text(path, writer(model))


def _locate(source: StrPath) -> Path:
    path = Path(source)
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
