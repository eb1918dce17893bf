"""What a diagram's numbers leave out: filled in with a warning, or listed in an error."""

import math
import shlex
from pathlib import Path

from ndsan_des.formats.bpmn.elements import TIMED, Element
from ndsan_des.formats.bpmn.parameters import Parameters
from ndsan_des.formats.files import located
from ndsan_des.formats.notes import warn
from ndsan_des.model.durations.parsing import as_duration
from ndsan_des.model.errors import InputError, listing, quote
from ndsan_des.model.numbers import check_total


def fill_gaps(
    path: Path, elements: list[Element], found: Parameters, default: str | float | None
) -> None:
    for one in elements:
        _settle_its_kind(one, found)
    entrants = {flow.target for one in elements if one.id in found.races for flow in one.outs}
    events = [
        one for one in elements if one.host and not (one.is_thrown or one.id in found.durations)
    ]
    timed = [
        one
        for one in elements
        if one in entrants
        or (one.role in ("task", "timer") and not (one.host and one.id in found.chances))
    ]
    choices = [one for one in elements if one.chooses and one.id not in found.races]
    if found.has_defaults and default is None:
        _fill_as_bpsim_does(timed, events, found)
    untimed = [
        one
        for one in timed
        if one.id not in found.durations and not (one.host and one.id in found.chances)
    ]
    undecided = [
        one for one in choices if len(_unset(one, found)) > (one.id not in found.inclusive)
    ]
    undecided += [one for one in events if one.role != "timer" and one.id not in found.chances]
    if default is None and (untimed or (undecided and not found.has_defaults)):
        lacking = {"duration": untimed, "probabilities": undecided * (not found.has_defaults)}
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
        _complete_interruptions(one, found)
        _complete_repetition(one, found, may_guess=default is not None)
        _note_what_is_unused(one, found)


def _settle_its_kind(one: Element, found: Parameters) -> None:
    """Whether a choice is a race, or can take several flows, depends on the numbers that it has."""
    chances = [found.chances[flow.id] for flow in one.outs if flow.id in found.chances]
    if one.tag == "eventBasedGateway" and one.chooses:
        are_timed = [flow.target.id in found.durations for flow in one.outs]
        are_events = all(flow.target.role in TIMED for flow in one.outs)
        if are_events and (all(are_timed) or (any(are_timed) and not chances)):
            found.races.add(one.id)
        if chances and any(are_timed):
            what = (
                "probabilities"
                if one.id in found.races
                else "race, since not every event has a time,"
            )
            found.ignore(f"the {what} at {one.title}")
    elif one.chooses and one.forks:
        are_certain = [not (flow.has_condition or flow.is_default) for flow in one.outs]
        is_whole = len(chances) == len(one.outs) and abs(sum(chances) - 1) > 0.0201
        if one.role == "inclusive" or any(are_certain) or is_whole or sum(chances) > 1.0201:
            found.inclusive.add(one.id)
        else:
            found.assume(f"that exactly one of the conditional flows from {one.title} is taken")
        for flow, is_certain in zip(one.outs, are_certain, strict=True):
            if one.id in found.inclusive and (
                flow.is_default or (is_certain and one.role != "inclusive")
            ):
                found.chances.setdefault(flow.id, float(is_certain))


def _fill_as_bpsim_does(timed: list[Element], events: list[Element], found: Parameters) -> None:
    unset = [
        one for one in timed if one.id not in {*found.durations, *found.unread} and not one.host
    ]
    found.durations |= {one.id: as_duration(0) for one in unset}
    never = [one for one in events if one.id not in {*found.chances, *found.unread}]
    found.chances |= {one.id: 0.0 for one in never}
    for what, some in (
        ("take no time", [one for one in unset if one.id not in found.stages]),
        ("never happen", never),
    ):
        if some:
            found.assume(f"that {_names(some)} {what}, as BPSim has it for what is unset")


def _complete_interruptions(host: Element, found: Parameters) -> None:
    events = [one for one in host.boundaries if not (one.is_thrown or one.id in found.durations)]
    unset = [one.id for one in events if one.id not in found.chances]
    left = 1 - math.fsum(found.chances.get(one.id, 0) for one in events)
    if left < -2e-6:
        raise InputError(f"the chances of the events on {host.title} add up to more than 1")
    found.chances |= dict.fromkeys(unset, max(left, 0) / (len(unset) + 1))
    if any(found.chances[one.id] for one in events):
        found.assume("that a boundary event with a chance comes as its activity ends")


def _complete_repetition(one: Element, found: Parameters, *, may_guess: bool) -> None:
    if one.marker is None or one.id in (found.chances if one.is_a_loop else found.counts):
        return
    if (
        one.is_a_loop
        and one.marker.get("loopMaximum")
        and not one.marker.findtext("loopCondition", "").strip()
    ):
        found.chances[one.id] = 1
    elif one.is_a_loop and may_guess:
        found.chances[one.id] = 0.5
        found.assume(f"an even chance that {one.title} repeats")
    else:
        column = "probability" if one.is_a_loop else "count"
        found.assume(f"that {one.title} runs once; give its {column} in --parameters")


def _names(elements: list[Element]) -> str:
    return listing((quote(one.name or one.id) for one in elements), 40)


def _unset(choice: Element, found: Parameters) -> list[str]:
    return [flow.id for flow in choice.outs if flow.id not in found.chances]


def _complete_chances(path: Path, choice: Element, found: Parameters) -> None:
    """Flows without a chance share what is left, and figures that were rounded are scaled."""
    unset = _unset(choice, found)
    if choice.id in found.inclusive:
        found.chances |= dict.fromkeys(unset, 0.5)
        return
    total = math.fsum(found.chances.get(flow.id, 0) for flow in choice.outs)
    if not unset and 2e-6 < abs(total - 1) <= 0.0201:
        warn(f"{path}: the probabilities at {choice.title} add up to {total:.6g}; scaled to 1")
        found.chances |= {flow.id: found.chances[flow.id] / total for flow in choice.outs}
    found.chances |= {key: round(max(1 - total, 0) / len(unset), 15) for key in unset}
    check_total([found.chances[flow.id] for flow in choice.outs])


def _note_what_is_unused(one: Element, found: Parameters) -> None:
    if one.role == "wait" and not one.host and one.id not in found.durations:
        found.ignore(f"the wait at {one.title}, which has no duration")
    if one.inside and (one.id in found.durations or one.id in found.needs):
        found.ignore(f"the duration and resources of {one.title}; those of its tasks count")
    if len(one.outs) > 1 and not one.chooses:
        if any(found.chances.get(flow.id, 1) < 1 for flow in one.outs):
            found.ignore(f"the probabilities after {one.title}, from which every flow is taken")
        elif one.role != "parallel" and any(flow.name for flow in one.outs):
            found.ignore(f"the names on the flows from {one.title}, all of which are taken")
