"""The one place where output files are written: whole or not at all."""

import os
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ndsan_des.formats.files import StrPath, as_path
from ndsan_des.model.errors import InputError


@contextmanager
def whole_file(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that becomes ``path`` only if the block ends without an error.

    Entering fails at once when the place cannot be written, so enter before long work.
    """
    target = as_path(path)
    try:
        if (descriptor := _descriptor_of(target)) is not None:
            with _through(descriptor, target.suffix) as scratch:
                yield scratch
            return
        if target.exists() and not (target.is_file() or target.is_dir()):
            yield target  # a pipe or device cannot be replaced, only written to
            return
        if target.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        target = target.resolve()  # write through a link, and keep the link
        scratch = target.with_name(f".ndsan-{secrets.token_hex(6)}{Path(path).suffix}")
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _descriptor_of(target: Path) -> int | None:
    """The descriptor of a file that we were handed open, as /dev/stdout is after ``>> log``."""
    try:
        given = target.stat()
    except OSError:
        return None
    named = [int(target.name)] if target.parent.name == "fd" and target.name.isdecimal() else []
    for descriptor in (*named, 1, 2) if stat.S_ISREG(given.st_mode) else ():
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), given):
                return descriptor
    return None


@contextmanager
def _through(descriptor: int, suffix: str) -> Iterator[Path]:
    """Replacing or reopening such a file would lose what it holds, and all else written to it."""
    with tempfile.TemporaryDirectory() as folder:
        yield (scratch := Path(folder, f"output{suffix}"))
        sys.stdout.flush()
        with scratch.open("rb") as whole, open(descriptor, "wb", closefd=False) as file:
            shutil.copyfileobj(whole, file)
