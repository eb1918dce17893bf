"""Users' text made safe to show. This module is light, so that error messages can use it."""

import re

# Control characters, direction overrides, lone surrogates and the two non-characters of XML.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text on one line, with anything that could steer a terminal written as an escape."""
    spaced = re.sub(r"[\t\r\n]+", " ", text.rstrip("\n"))
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), spaced)
