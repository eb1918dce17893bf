"""Giving a lesson, in the terminal or as a replay page."""

import inspect
import sys
import textwrap

from rich.console import Console
from rich.syntax import Syntax

from ndsan_des.formats.loading import load_bundled
from ndsan_des.model.errors import InputError
from ndsan_des.teaching.lessons import LESSONS, Lesson
from ndsan_des.tracing.single_run import simulate
from ndsan_des.tracing.trace import Trace
from ndsan_des.views import words
from ndsan_des.views.documents import Document
from ndsan_des.views.pages.replay import replay_page
from ndsan_des.views.terminal.console import say, table
from ndsan_des.views.terminal.traces import print_events, print_gantt


def print_list(out: Console) -> None:
    names = [f"lessons/{lesson.model}" for lesson in LESSONS]
    rows = [[str(n), words.title(load_bundled(name)), name] for n, name in enumerate(names, 1)]
    table(out, [">N", "Lesson", "Its model"], rows)
    say(out)
    say(out, "Take one with: ndsan lesson 1      As a page: ndsan lesson 1 -o lesson.html", "dim")


def print_lesson(out: Console, number: int | None) -> None:
    lesson, trace = _prepare(number)

    def section(heading: str, *paragraphs: str) -> None:
        say(out)
        say(out, heading, "bold")
        for line in "\n\n".join(
            textwrap.fill(p, min(out.width, 88)) for p in paragraphs
        ).splitlines():
            say(out, line)

    say(out, f"Lesson {number}: {words.title(trace.model)}", "bold")
    section("Predict first", lesson.question)
    if out.is_terminal and sys.stdin.isatty():
        say(out)
        say(out, "Press Enter when you have an answer.", "dim")
        sys.stdin.readline()
    section(f"What happens in run {trace.run}")
    print_events(out, trace)
    say(out)
    print_gantt(out, trace)
    section("The engine's code that does it")
    out.print(Syntax(_code(lesson), "python", theme="ansi_dark", word_wrap=True))
    section("Answer", *lesson.answer(trace))


def lesson_page(number: int | None) -> Document:
    lesson, trace = _prepare(number)
    parts = {"question": lesson.question, "answer": lesson.answer(trace), "code": _code(lesson)}
    return replay_page(trace, lesson=parts | {"number": number})


def _prepare(number: int | None) -> tuple[Lesson, Trace]:
    if number is None or not 1 <= number <= len(LESSONS):
        problem = "which lesson?" if number is None else f"there is no lesson {number};"
        raise InputError(f"{problem} give a number from 1 to {len(LESSONS)}")
    lesson = LESSONS[number - 1]
    model = load_bundled(f"lessons/{lesson.model}")
    return lesson, simulate(model, run=lesson.run, policy=lesson.policy)


def _code(lesson: Lesson) -> str:
    return "\n".join(map(inspect.getsource, lesson.code)).rstrip()
