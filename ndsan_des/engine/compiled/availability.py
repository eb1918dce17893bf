"""Whether the compiled loops can be had, and how soon. Asking never imports Numba."""

import hashlib
import logging
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

CURE = 'install the extra [fast] (pip install ".[fast]")'
_LOADING, _COMPILING = 0.7, 7.0  # seconds
_FOLDER = Path(__file__).parent
_ready: dict[str, ModuleType | None] = {}
_lock = threading.Lock()


def is_installed() -> bool:
    return None not in _ready.values() and find_spec("numba") is not None


def start_up_seconds(name: str) -> float:
    """Of one of this folder's modules of loops."""
    return 0.0 if name in _ready else _LOADING if _is_cached(name) else _COMPILING


def loops(name: str) -> Any:
    """One of those modules, ready to run; or ``None`` without a Numba that works."""
    with _lock:
        if name not in _ready and is_installed():
            notes = logging.getLogger(__name__)
            if not _is_cached(name):
                notes.info("Compiling the fast loops, which takes a few seconds, once")
            try:
                _ready[name] = _interruptibly(partial(import_module, f"{__package__}.{name}"))
            except ImportError as error:
                notes.warning("Numba cannot be used, so this will be slower: %s", error)
                _ready[name] = None
        return _ready.get(name)


def _interruptibly(work: Callable[[], ModuleType]) -> ModuleType:
    """The compiler would swallow Ctrl-C, or keep it waiting, so it has a thread of its own."""
    outcome: Future[ModuleType] = Future()

    def do() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    (thread := threading.Thread(target=do, daemon=True)).start()
    thread.join()
    return outcome.result()


def _is_cached(name: str) -> bool:
    """Numba keeps its cache where it is told to, or beside the source, or in the user's own."""
    told, home = os.environ.get("NUMBA_CACHE_DIR"), Path(os.path.expanduser("~"))  # noqa: PTH111
    own = (
        Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", "numba"),
        home / "Library/Caches/numba",
    )
    digest = hashlib.sha1(str(_FOLDER.absolute()).encode(), usedforsecurity=False).hexdigest()
    folders = [Path(root, f"{_FOLDER.name}_{digest}") for root in ([told] if told else own)]
    pattern = f"{name}.*.py{sys.version_info.major}{sys.version_info.minor}.nbi"
    with suppress(OSError):
        indexes = (
            index
            for folder in [*folders, _FOLDER / "__pycache__"][: 1 if told else None]
            for index in folder.glob(pattern)
        )
        return any(
            index.stat().st_mtime >= (_FOLDER / f"{name}.py").stat().st_mtime for index in indexes
        )
    return False
