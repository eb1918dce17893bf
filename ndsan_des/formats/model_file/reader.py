"""Model files of format 1, in YAML or JSON, read into constructs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ndsan_des.formats.files import read_text
from ndsan_des.formats.model_file.yaml_tree import CONSTRUCTS, Fields, Items, Value, parse
from ndsan_des.model.constructs.all import (
    Activity,
    Acyclic,
    Branch,
    Decision,
    Loop,
    Parallel,
    Routing,
    Sequence,
    amounts,
)
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.errors import InputError, listing, quote, suggest
from ndsan_des.model.limits import check_size
from ndsan_des.model.model import Model

T = TypeVar("T")

FORMAT = 1

# For each kind of mapping, the keys that it must have and the keys that it may have.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "model": (("network",), ("format", "name", "description", "unit", "resources")),
    "activity": (("activity", "duration"), ("label", "needs", "priority")),
    "sequence": (("sequence",), ("name", "label")),
    "parallel": (("parallel",), ("name", "label")),
    "acyclic": (("acyclic",), ("name", "label")),
    "decision": (("decision", "branches"), ("label",)),
    "branch": (("p",), ("label", "do")),
    "loop": (("loop", "repeat"), ("body", "check", "label")),
    "routing": (("routing", "steps"), ("label",)),
}
_ONLY_IN = {"after": "the parts of an acyclic composition", "next": "the steps of a routing"}


def read_model(path: Path, encoding: str | None = None) -> Model:
    text = read_text(path, encoding)
    return parse_model(text, str(path), is_json=path.suffix.lower() == ".json")


def parse_model(text: str, source: str = "<text>", *, is_json: bool = False) -> Model:
    return _Reader(source).model(parse(text, source, is_json=is_json))


class _Reader:
    def __init__(self, source: str) -> None:
        self._source = source
        self._named: dict[str, Fields] = {}

    def model(self, root: Value) -> Model:
        if not isinstance(root, Fields):
            problem = "the file is empty" if root is None else "this is not a model file"
            raise self._error(1, f'{problem}; write "network:" and list the activities under it')
        self._check_format(root)
        self._check_keys(root, "model", "the model")
        network = self._part(root["network"], root.lines["network"], 0)
        capacities: Any = root.get("resources")
        line = root.lines.get("resources", root.line)
        resources = self._build(line, amounts, capacities, "capacity", 1)
        texts = {key: self._text(root, key) for key in ("name", "unit", "description")}
        return self._build(root.line, Model, network, resources=resources, **texts)

    def _check_format(self, root: Fields) -> None:
        written = self._text(root, "format")
        if written is None or written in (str(FORMAT), f"{FORMAT}.0"):
            return
        problem = f"format is {quote(written)}; write format: {FORMAT}"
        if written.replace(".", "", 1).isdecimal() and float(written) > FORMAT:
            problem = f"format {written} is newer than format {FORMAT}; upgrade ndsan-des"
        raise self._error(root.lines["format"], problem)

    def _part(self, value: Value, line: int, depth: int, link: str | None = None) -> Node:
        """A construct or a list. ``link`` is the extra key that its container allows."""
        if not isinstance(value, Items | Fields):
            found = "nothing" if value is None else quote(value)
            example = "{activity: design, duration: 3}"
            raise self._error(line, f"found {found} where a part belongs, such as {example}")
        self._build(value.line, check_size, 0, depth)
        if isinstance(value, Items):
            return self._build(value.line, Sequence, self._parts(value, depth))
        kind = self._kind(value)
        is_composition = kind in ("sequence", "parallel", "acyclic")
        name = self._text(value, "name" if is_composition else kind)
        subject = kind if name is None else f"{kind} {quote(name)}"
        self._check_keys(value, kind, subject, link)
        if name is not None:
            self._claim(name, value, subject)
        make, arguments = self._arguments(kind, value, subject, depth)
        label = self._text(value, "label")
        return self._build(value.line, make, name=name, label=label, **arguments)

    def _arguments(
        self, kind: str, fields: Fields, subject: str, depth: int
    ) -> tuple[Callable[..., Node], dict[str, Any]]:
        """The class of a construct, and what it takes besides its name and label."""
        if kind == "activity":
            texts = {key: self._text(fields, key) for key in ("duration", "priority")}
            return Activity, {**texts, "needs": fields.get("needs")}
        if kind == "loop":
            parts = {key: self._optional(fields, key, depth) for key in ("check", "body")}
            return Loop, {**parts, "repeat": fields["repeat"]}
        items = self._list(fields, KEYS[kind][0][-1], subject)
        if kind == "decision":
            branches = [self._branch(item, items.line, subject, depth) for item in items]
            return Decision, {"branches": branches}
        if kind == "routing":
            moves = [item.get("next") if isinstance(item, Fields) else None for item in items]
            return Routing, {"steps": self._parts(items, depth, "next"), "next": moves}
        if kind == "acyclic":
            members = self._parts(items, depth, "after")
            return Acyclic, {"parts": members, "after": [self._after(item) for item in items]}
        return Sequence if kind == "sequence" else Parallel, {"parts": self._parts(items, depth)}

    def _parts(self, items: Items, depth: int, link: str | None = None) -> list[Node]:
        return [self._part(item, items.line, depth + 1, link) for item in items]

    def _optional(self, fields: Fields, key: str, depth: int) -> Node | None:
        value = fields.get(key)
        return None if value in (None, []) else self._part(value, fields.lines[key], depth + 1)

    def _branch(self, value: Value, line: int, subject: str, depth: int) -> Branch:
        if not isinstance(value, Fields):
            raise self._error(line, f"{subject}: write each branch as {{p: 0.5, do: ...}}")
        self._check_keys(value, "branch", f"a branch of {subject}")
        p, label = self._text(value, "p") or "", self._text(value, "label")
        do = self._optional(value, "do", depth)
        try:
            return Branch(p, do, label)
        except InputError as error:
            raise self._error(value.lines["p"], f"{subject}: {error}") from None

    def _after(self, member: Value) -> list[Value]:
        if not isinstance(member, Fields) or member.get("after") is None:
            return []
        after = member["after"]
        names: list[Value] = list(after) if isinstance(after, Items) else [after]
        if not all(isinstance(name, str) for name in names):
            raise self._error(member.lines["after"], "after takes names, as in after: [a, b]")
        return names

    def _kind(self, fields: Fields) -> str:
        kinds = [key for key in fields if key in CONSTRUCTS]
        if len(kinds) == 1:
            return kinds[0]
        if kinds:
            problem = f"one item is both {kinds[0]} and {kinds[1]}; begin each part with a dash"
            raise self._error(fields.lines[kinds[1]], problem)
        known = {*_ONLY_IN, *(key for keys in KEYS.values() for key in keys[0] + keys[1])}
        for key in fields:
            if key not in known:
                problem = f"unknown key {quote(key)}; {suggest(key, CONSTRUCTS)}"
                raise self._error(fields.lines[key], problem)
        raise self._error(fields.line, f"a part needs one of the keys {listing(CONSTRUCTS)}")

    def _check_keys(self, fields: Fields, kind: str, subject: str, link: str | None = None) -> None:
        required, optional = KEYS[kind]
        for key, value in fields.items():
            if key in required or key in optional or key == link:
                continue
            if kind == "model" and key == "$schema":  # an editor's pointer to the schema
                continue
            cure = suggest(key, (*required, *optional, *([link] if link else [])))
            if key in _ONLY_IN:
                cure = f"it is only for {_ONLY_IN[key]}"
            elif value is None and not cure.endswith("?"):
                cure = "inside { }, put text with commas in quotes, and write decimals with a point"
            raise self._error(fields.lines[key], f"{subject}: unknown key {quote(key)}; {cure}")
        for key in required:
            if fields.get(key) is None:
                line = fields.lines.get(key, fields.line)
                raise self._error(line, f"{subject}: {quote(key)} is missing; give it a value")

    def _claim(self, name: str, fields: Fields, subject: str) -> None:
        if name in self._named:
            problem = f"the name is already used on line {self._named[name].line}"
            raise self._error(fields.line, f"{subject}: {problem}; names are unique in a model")
        self._named[name] = fields

    def _text(self, fields: Fields, key: str) -> str | None:
        value = fields.get(key)
        if isinstance(value, Items | Fields):
            problem = f"{key} takes one value, not a list or mapping; if it is text, use quotes"
            raise self._error(fields.lines[key], problem)
        return value

    def _list(self, fields: Fields, key: str, subject: str) -> Items:
        value = fields[key]
        if not isinstance(value, Items):
            problem = f"{subject}: {key} takes a list; begin each item with a dash"
            raise self._error(fields.lines[key], problem)
        return value

    def _build(self, line: int, make: Callable[..., T], /, *args: object, **kwargs: object) -> T:
        """Call a constructor, and give any error the line of the setting that it blames."""
        try:
            return make(*args, **kwargs)
        except InputError as error:
            if error.node in self._named:
                blamed = self._named[error.node]
                line = blamed.lines.get(error.key or "", blamed.line)
            raise self._error(line, str(error)) from None

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self._source}:{line}: {problem}")
