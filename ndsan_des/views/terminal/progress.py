"""A progress bar that appears only on a terminal, and only once the work has proved long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ndsan_des.views.terminal.console import console

_DELAY, _REFRESH = 0.7, 0.1  # seconds


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import Progress

    # No refresh thread: workers may be forked while the bar is up.
    bar = Progress(console=console(sys.stderr), transient=True, auto_refresh=False)
    task = bar.add_task("Simulating")
    due = time.monotonic() + _DELAY
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            nonlocal due
            if time.monotonic() >= due:
                bar.update(
                    task, completed=done, total=total, description=f"{done:,} of {total:,} runs"
                )
                if not bar.live.is_started:
                    stack.enter_context(bar)
                bar.refresh()
                due = time.monotonic() + _REFRESH

        yield update
