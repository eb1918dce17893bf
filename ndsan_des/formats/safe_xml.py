"""XML read without entities or outside references, and within the size limits."""

import io
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ndsan_des.formats.files import decoded, located, read_bytes
from ndsan_des.model.errors import InputError
from ndsan_des.model.limits import MAX_DEPTH, TOO_MANY, check_size, first_too_many

NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")  # even as references

_NODE = r"<(?:[\w.-]+:)?(?:task|\w+Task|\w+Gateway|subProcess|callActivity|node)[\s/>]"
_MOST_ELEMENTS = 2_000_000


def read_xml(path: Path, encoding: str | None = None) -> Element:
    """The root element. Tags lose their namespaces, so that any prefix will do."""
    data = read_bytes(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    if declared and not declared[1].lower().startswith(b"utf"):  # the bytes tell those apart
        encoding = encoding or declared[1].decode()
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", decoded(data, path, encoding))
    if line := first_too_many(_NODE, text):
        raise InputError(f"{path}:{line}: {TOO_MANY}")
    depth = 0
    try:
        with located(path):
            for count, (event, element) in enumerate(
                iterparse(io.StringIO(text), ("start", "end"))
            ):
                depth += 1 if event == "start" else -1
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    check_size(0, depth if depth > MAX_DEPTH + 20 else 0)
                if count > 2 * _MOST_ELEMENTS:
                    raise InputError(f"it has more than the limit of {_MOST_ELEMENTS:,} elements")
    except ParseError as error:
        problem = str(error).partition(": line")[0]
        raise InputError(f"{path}:{error.position[0]}: not valid XML: {problem}") from None
    except DefusedXmlException:
        raise InputError(f"{path}: XML entities are not read; remove the DOCTYPE") from None
    root: Element = element  # the last to end
    return root
