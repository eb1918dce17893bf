"""Graphviz, in a process of its own, where it can be stopped and cannot block signals."""

import json
import subprocess
import sys
from functools import lru_cache
from importlib import import_module
from typing import Any

from ndsan_des.model.errors import InputError

# The watchdog ends the child even if its parent has been killed meanwhile.
_CHILD = """
import faulthandler, sys
faulthandler.dump_traceback_later(float(sys.argv[1]) + 2, exit=True)
sys.path[:] = sys.argv[2:]
import pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.read())
sys.stdout.buffer.write(graph.draw(format="json0", prog="dot"))
"""


class LayoutError(InputError):
    """The network cannot be drawn. A page goes on without it."""


@lru_cache(maxsize=8)  # most edits to a model leave its shape as it was
def positions(source: str, seconds: float) -> Any | None:
    """The layout of a DOT graph, or ``None`` if Graphviz fails on it or runs out of time."""
    command = [sys.executable, "-P", "-c", _CHILD, str(seconds), *map(str, sys.path)]
    try:
        import_module("pygraphviz")
        done = subprocess.run(
            command, input=source.encode(), capture_output=True, timeout=seconds, check=True
        )
    except subprocess.SubprocessError:
        return None
    except (ImportError, OSError) as error:
        problem = f"Graphviz could not be loaded ({error})"
        raise LayoutError(f"{problem}; reinstall pygraphviz to draw the network") from error
    return json.loads(done.stdout)
