"""Giving a lesson, in the terminal or as a replay page."""

import sys

from rich.console import Console
from rich.syntax import Syntax

from ndsan_des.teaching.figures import Case
from ndsan_des.teaching.lesson_file import bundled_lessons, find_lesson
from ndsan_des.tracing.trace import story_of
from ndsan_des.views import words
from ndsan_des.views.documents import Document, image_address
from ndsan_des.views.pages.replay import replay_page
from ndsan_des.views.terminal.console import paragraph, say, table
from ndsan_des.views.terminal.traces import print_events, print_gantt

_MOST_EVENTS = 60  # that are worth reading one by one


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
    section(lesson.case.heading or f"What happens in run {trace.run}")
    if len(story_of(trace).log) <= _MOST_EVENTS:
        print_events(out, trace)
        say(out)
    print_gantt(out, trace)
    for case in (case for case in lesson.others.values() if case.heading):
        section(str(case.heading))
        print_gantt(out, case.trace)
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
        "charts": [(case.heading, _chart(case)) for case in lesson.others.values() if case.heading],
    }
    return replay_page(lesson.case.trace, lesson=parts)


def _chart(case: Case) -> str:
    from ndsan_des.views.plots.gantt import plot_gantt
    from ndsan_des.views.plots.saving import as_svg

    return image_address(as_svg(lambda ax: plot_gantt(case.trace, ax, note=case.heading)))
