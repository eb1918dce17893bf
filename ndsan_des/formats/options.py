"""What a user can tell the readers about a file, where the file itself does not say."""

from collections.abc import Mapping
from dataclasses import dataclass

from ndsan_des.formats.files import StrPath


@dataclass(frozen=True)
class Options:
    """Each is described at ``load``."""

    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    distribution: str | None = None
    order: str | None = None
    capacities: Mapping[str, int] | None = None
    unit: str | None = None
    process: str | None = None
    parameters: StrPath | None = None
    default_duration: str | float | None = None
