"""The words for each kind of construct: in a count, in the story of a run, and on its arcs."""

from typing import Any

from ndsan_des.engine.log import Event
from ndsan_des.model.constructs import Loop
from ndsan_des.model.constructs.choice import Way
from ndsan_des.model.outline import Outline
from ndsan_des.model.per_kind import PerKind
from ndsan_des.model.phrasing import percent


class Words:
    """A construct without choices needs only its plural."""

    def __init__(self, plural: str) -> None:
        self.plural = plural

    def sentence(self, event: Event, way: Way, outline: Outline) -> str:
        """What happened when it took a way."""
        return (
            f'"{outline.caption(event.node)}" goes to "{way.name}" (chance {percent(way.chance)})'
        )

    def gist(self, event: Event, way: Way) -> str:
        """The same, for programs."""
        return way.name

    def mark(self, event: Event, way: Way, outline: Outline) -> str:
        """The same, beside its mark in a Gantt chart."""
        return ""

    def chance(self, node: Any, way: Way) -> str:
        """What the arc of a way says of its chance."""
        return percent(way.chance)


class _Decision(Words):
    def mark(self, event: Event, way: Way, outline: Outline) -> str:
        return f"{outline.caption(event.node)} \u2192 {way.name}"


class _Loop(Words):
    def sentence(self, event: Event, way: Way, outline: Outline) -> str:
        passage = event.passes[-1]
        caption, chance = outline.caption(event.node), event.node.chance(passage)
        if way.returns:
            return f'"{caption}" calls for repeat {passage} (chance {percent(chance)})'
        few = {1: "without a repeat", 2: "after 1 repeat"}
        done = few.get(passage, f"after {passage - 1} repeats")
        return f'"{caption}" exits {done} (chance {percent(1 - chance)})'

    def gist(self, event: Event, way: Way) -> str:
        return str(event.passes[-1] - (not way.returns))

    def chance(self, node: Loop, way: Way) -> str:
        if not way.returns:
            return ""
        if not isinstance(node.repeat, tuple):
            return f"{percent(node.repeat)} each"
        chances = [percent(chance) for chance in node.repeat[:-1] or node.repeat]
        return ", ".join(chances if len(chances) <= 3 else [*chances[:2], "\u2026"])


class _Routing(Words):
    def sentence(self, event: Event, way: Way, outline: Outline) -> str:
        source = outline.caption(event.choice.at)
        target = outline.caption(way.to) if way.to else way.name
        chance = "" if event.choice.is_forced else f" (chance {percent(way.chance)})"
        return f'"{outline.caption(event.node)}" moves from {source} to {target}{chance}'


WORDS = PerKind(
    "narration",
    {
        "activity": Words("activities"),
        "sequence": Words("sequences"),
        "parallel": Words("parallel"),
        "acyclic": Words("acyclic"),
        "decision": _Decision("decisions"),
        "loop": _Loop("loops"),
        "routing": _Routing("routings"),
    },
)
