"""A risk: something that may happen once in a run, and then affects several activities alike."""

import fnmatch
import re
from collections import abc, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ndsan_des.model.constructs import Activity, Node
from ndsan_des.model.constructs.node import Setting, text
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.parsing import DurationLike, as_duration
from ndsan_des.model.errors import InputError, quote, suggest
from ndsan_des.model.numbers import probability
from ndsan_des.model.phrasing import one_line


@dataclass(frozen=True, init=False)
class Risk:
    """With chance ``p``, all that it ``affects`` take ``factor`` times as long, plus ``delay``.

    It has one size in a run, so with ``p=1`` it correlates durations. ``affects`` has names,
    labels, or patterns of them with ``*`` and ``?``. A construct stands for all inside it.
    """

    kind: ClassVar[str] = "risk"
    name: str
    affects: tuple[str, ...]
    p: float
    factor: Duration | None
    delay: Duration | None
    label: str | None

    def __init__(
        self,
        name: str,
        affects: str | abc.Iterable[str],
        p: float | str = 1,
        *,
        factor: DurationLike | None = None,
        delay: DurationLike | None = None,
        label: str | None = None,
    ) -> None:
        if not text(name, "risk name").strip():
            raise InputError("a risk has an empty name; give it one")
        is_many = isinstance(affects, abc.Iterable) and not isinstance(affects, str)
        several: Any = affects if is_many else [affects]
        checks: dict[str, Callable[[], object]] = {
            "affects": lambda: tuple(text(one, "affects") for one in several),
            "p": lambda: probability(p, "p"),
            "factor": lambda: None if factor is None else as_duration(factor),
            "delay": lambda: None if delay is None else as_duration(delay),
            "label": lambda: None if label is None else text(label, "label"),
        }
        vars(self).update(name=name)
        for key, check in checks.items():
            try:
                vars(self)[key] = check()
            except InputError as error:
                raise self.refuse(error, key) from None
        if not self.affects:
            raise self.refuse("it affects nothing; list activities under affects", "affects")
        if not self.sizes:
            raise self.refuse("it has no effect; give it a factor or a delay", "risk")

    @property
    def caption(self) -> str:
        return self.label or self.name

    @property
    def sizes(self) -> dict[str, Duration]:
        return {key: size for key in ("factor", "delay") if (size := getattr(self, key))}

    @property
    def is_random(self) -> bool:
        varies = any(size.support[0] < size.support[1] for size in self.sizes.values())
        return 0 < self.p < 1 or (self.p == 1 and varies)

    @property
    def settings(self) -> list[Setting]:
        return [(self.name, key) for key in ("p", "factor", "delay")]

    def rebuilt(self, values: abc.Mapping[Setting, Any]) -> "Risk":
        return replace(
            self, **{key: values[name, key] for name, key in self.settings if (name, key) in values}
        )

    def added(self, length: float) -> float:
        """How much it adds on average, when it happens, to an activity of some length."""
        factor = self.factor.expected if self.factor else 1
        return length * (factor - 1) + (self.delay.expected if self.delay else 0)

    def refuse(self, problem: object, key: str) -> InputError:
        return InputError(f"risk {quote(self.name)}: {problem}", node=self.name, key=key)


class Finder:
    """The unfinished activities that a user means by a name, a label or a pattern."""

    def __init__(self, network: Node) -> None:
        self._named: dict[str, list[Node]] = {}
        self._labelled: defaultdict[str, list[Node]] = defaultdict(list)
        for node in network.walk():
            if node.name is not None:
                self._named[node.name] = [node]
            for word in {one_line(word).casefold() for word in (node.name, node.label) if word}:
                self._labelled[word].append(node)

    def nodes(self, word: str) -> list[Node]:
        plain = one_line(word).casefold()
        found = self._named.get(word) or self._labelled.get(plain)
        if not found and re.search(r"[*?]", plain):
            matches = re.compile(fnmatch.translate(plain.replace("[", "[[]"))).match
            found = [
                node for label, nodes in self._labelled.items() if matches(label) for node in nodes
            ]
        if not found:
            captions = (node.caption for nodes in self._labelled.values() for node in nodes)
            raise InputError(
                f"nothing is called {quote(word)}; {suggest(word, [*self._named, *captions])}"
            )
        return found

    def activities(self, words: abc.Iterable[str]) -> list[Activity]:
        inside = (one for word in words for node in self.nodes(word) for one in node.walk())
        found = {one.name: one for one in inside if isinstance(one, Activity)}
        return [one for one in found.values() if one.finished is None]
