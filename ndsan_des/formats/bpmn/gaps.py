"""What a diagram's numbers leave out: filled in with a warning, or listed in an error."""

import math
import shlex
from pathlib import Path

from ndsan_des.formats.bpmn.diagram import Element
from ndsan_des.formats.bpmn.parameters import Parameters
from ndsan_des.formats.files import located
from ndsan_des.formats.notes import warn
from ndsan_des.model.durations.parsing import as_duration
from ndsan_des.model.errors import InputError, listing, quote
from ndsan_des.model.numbers import check_total


def fill_gaps(
    path: Path, elements: list[Element], found: Parameters, default: str | float | None
) -> None:
    timed = [one for one in elements if one.role in ("task", "timer")]
    choices = [one for one in elements if one.chooses]
    untimed = [one for one in timed if one.id not in found.durations]
    undecided = [one for one in choices if len(_unset(one, found)) > 1]
    if default is None and (untimed or undecided):
        lacking = {"duration": untimed, "probabilities": undecided}
        lines = [f"{path}: no {what} for {_names(some)}" for what, some in lacking.items() if some]
        lines += [
            f"Write the table to fill in with: ndsan convert {shlex.quote(str(path))} table.csv",
            "Then add --parameters table.csv. For a first look, add --default-duration 1.",
        ]
        raise InputError("\n".join(lines))
    if untimed:
        with located("--default-duration"):
            duration = as_duration(default or 0)
        found.durations |= {one.id: duration for one in untimed}
        warn(f"{path}: assumed the duration {duration} for {_names(untimed)}")
    if undecided:
        warn(f"{path}: assumed equal chances at {_names(undecided)}")
    for one in choices:
        with located(f"{path}: {one.title}"):
            _complete_chances(path, one, found)
    for one in elements:
        _note_what_is_unused(one, found)


def _names(elements: list[Element]) -> str:
    return listing((quote(one.name or one.id) for one in elements), 40)


def _unset(choice: Element, found: Parameters) -> list[str]:
    return [flow.id for flow in choice.outs if flow.id not in found.chances]


def _complete_chances(path: Path, choice: Element, found: Parameters) -> None:
    """Flows without a chance share what is left, and figures that were rounded are scaled."""
    unset = _unset(choice, found)
    total = math.fsum(found.chances.get(flow.id, 0) for flow in choice.outs)
    if not unset and 2e-6 < abs(total - 1) <= 0.0201:
        warn(f"{path}: the probabilities at {choice.title} add up to {total:.6g}; scaled to 1")
        found.chances |= {flow.id: found.chances[flow.id] / total for flow in choice.outs}
    found.chances |= {key: round(max(1 - total, 0) / len(unset), 15) for key in unset}
    check_total([found.chances[flow.id] for flow in choice.outs])


def _note_what_is_unused(one: Element, found: Parameters) -> None:
    if one.role == "wait" and one.id not in found.durations:
        found.ignore(f"the wait at {one.title}, which has no duration")
    if one.inside and (one.id in found.durations or one.id in found.needs):
        found.ignore(f"the duration and resources of {one.title}; those of its tasks count")
    if len(one.outs) > 1 and not one.chooses:
        if any(found.chances.get(flow.id, 1) < 1 for flow in one.outs):
            found.ignore(f"the probabilities after {one.title}, from which every flow is taken")
        elif one.role != "parallel" and any(flow.name for flow in one.outs):
            found.ignore(f"the names on the flows from {one.title}, all of which are taken")
