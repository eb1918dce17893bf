"""The models that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent

# A wheel carries the folder inside the package; a checkout has it beside the package.
FOLDER = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"


def bundled_models(folder: str = "") -> dict[str, Path]:
    """The file of each bundled model, by the name that ``load`` takes."""
    paths = sorted((FOLDER / folder).glob("*.yaml"), key=lambda path: path.stem)
    return {path.relative_to(FOLDER).with_suffix("").as_posix(): path for path in paths}
