"""The one place where input files are read and decoded."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ndsan_des.formats.notes import warn
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.limits import MAX_FILE_BYTES

StrPath: TypeAlias = str | os.PathLike[str]

_MARKS = (  # the UTF-32 marks begin like the UTF-16 ones, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# Bytes that Windows-1252 lacks, or an accented letter in UTF-8, which shows a damaged UTF-8 file.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|(?<![\x80-\xff])\xc3[\x80-\xbf]")


def as_path(given: StrPath, what: str = "the path") -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"{what} is {quote(given)}; give the name of a file")
    return Path(given)


def read_bytes(path: Path) -> bytes:
    """The whole of a file that is neither empty nor above the size limit."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        limit = f"{MAX_FILE_BYTES // 10**6} MB"
        raise InputError(f"{path}: the file is larger than the limit of {limit}; split the model")
    if not data or data.isspace():
        raise InputError(f"{path}:1: the file is empty; a model needs at least one activity")
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    return decoded(read_bytes(path), path, encoding)


def decoded(data: bytes, path: Path, encoding: str | None, *, is_strict: bool = True) -> str:
    """A file's text with ``\\n`` for every line end, however it was saved.

    A byte-order mark settles the encoding. Otherwise it is ``encoding``, or UTF-8 or UTF-16
    where the bytes show it, or Windows-1252 with a warning. Unless it ``is_strict``, bytes that do
    not belong there are let by too, which suits a file in which they can only garble a label.
    """
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if known is None and data[:4096].count(0) > len(data[:4096]) / 10:
        known = "utf-16-le" if data[1:4096:2].count(0) > data[:4096:2].count(0) else "utf-16-be"
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {quote(known)}; try cp1252 or cp1251") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known is not None or (is_strict and _NOT_WESTERN.search(data)):
            raise InputError(
                f"{path}:{line}: this is not {known or 'UTF-8'} text; "
                "save the file as UTF-8, or name its encoding with --encoding"
            ) from None
        text = data.decode("cp1252", "backslashreplace")
        warn(
            f"{path}:{line}: not UTF-8, so read as Windows-1252; "
            "if names look wrong, give the code page, as in --encoding cp1251"
        )
    if "\0" in text and is_strict:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: there is a NUL byte here; is this a text file?")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


@contextmanager
def located(place: object) -> Iterator[None]:
    """Begin any error from the block with the place in the input that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}", node=error.node, key=error.key) from None
