"""Giving a lesson, in the terminal or as a replay page."""

import sys

from rich.console import Console
from rich.syntax import Syntax

from ndsan_des.teaching.lesson_file import bundled_lessons, find_lesson
from ndsan_des.views import words
from ndsan_des.views.documents import Document
from ndsan_des.views.pages.replay import replay_page
from ndsan_des.views.terminal.console import paragraph, say, table
from ndsan_des.views.terminal.traces import print_events, print_gantt


def print_list(out: Console) -> None:
    rows = [
        [str(lesson.number), words.title(lesson.case.model), f"lessons/{lesson.path.stem}"]
        for lesson in bundled_lessons()
    ]
    table(out, [">N", "Lesson", "Its model"], rows)
    say(out)
    say(out, "Take one with: ndsan lesson 1      As a page: ndsan lesson 1 -o lesson.html", "dim")


def print_lesson(out: Console, which: str | None) -> None:
    lesson = find_lesson(which)
    trace, answer = lesson.case.trace, lesson.paragraphs("answer")

    def section(heading: str, *paragraphs: str) -> None:
        say(out)
        say(out, heading, "bold")
        for n, text in enumerate(paragraphs):
            if n:
                say(out)
            paragraph(out, text)

    say(out, f"Lesson {lesson.number}: {words.title(trace.model)}", "bold")
    section("Predict first", *lesson.paragraphs("question"))
    if out.is_terminal and sys.stdin.isatty():
        say(out)
        say(out, "Press Enter when you have an answer.", "dim")
        sys.stdin.readline()
    section(f"What happens in run {trace.run}")
    print_events(out, trace)
    say(out)
    print_gantt(out, trace)
    section("The engine's code that does it")
    out.print(Syntax(lesson.code, "python", theme="ansi_dark", word_wrap=True))
    section("Answer", *answer)


def lesson_page(which: str | None) -> Document:
    lesson = find_lesson(which)
    parts = {
        "number": lesson.number,
        "question": " ".join(lesson.paragraphs("question")),
        "answer": lesson.paragraphs("answer"),
        "code": lesson.code,
    }
    return replay_page(lesson.case.trace, lesson=parts)
