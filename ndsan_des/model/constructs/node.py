"""What all constructs have in common: a name, a label, children and a way to refuse."""

from collections.abc import Callable, Iterator
from typing import ClassVar, ParamSpec, TypeVar

from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.limits import check_size

P = ParamSpec("P")
T = TypeVar("T")


def text(value: object, what: str) -> str:
    """Refuse anything but text that can be written to a file."""
    if not isinstance(value, str):
        raise InputError(f"{what} is {quote(repr(value))}; it must be text")
    if not value.isascii() and any("\ud800" <= char <= "\udfff" for char in value):
        raise InputError(f"{what} {value!a} holds half of a Unicode character; retype it")
    return value


class Node:
    """The base of the constructs. Each is a frozen dataclass that validates itself when made."""

    kind: ClassVar[str]
    name: str | None
    label: str | None
    children: tuple["Node", ...]
    _size: int
    _depth: int

    @property
    def caption(self) -> str:
        """What people should see: the label, or else the name, or else the kind."""
        return self.label or self.name or self.kind

    def walk(self) -> Iterator["Node"]:
        """This node and all inside it, in the order of a model file."""
        stack: list[Node] = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))

    def refuse(self, problem: object, key: str | None = None) -> InputError:
        """An error that names this node, and the setting at fault."""
        subject = self.kind if self.name is None else f"{self.kind} {quote(self.name)}"
        return InputError(f"{subject}: {problem}", node=self.name, key=key)

    def _checked(self, key: str, check: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """The result of ``check``, with any error blamed on this node's setting ``key``."""
        try:
            return check(*args, **kwargs)
        except InputError as error:
            raise self.refuse(error, key) from None

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)

    def _identify(self, name: str | None, label: str | None, *, optional: bool = False) -> None:
        if not (optional and name is None) and not text(name, f"{self.kind} name").strip():
            raise InputError(f"{self.kind} has an empty name; give it one")
        self._set(name=name, label=label, children=(), _size=1, _depth=0)
        if label is not None:
            self._checked("label", text, label, "label")

    def _adopt(self, *parts: "Node | None") -> None:
        children = tuple(part for part in parts if part is not None)
        size = 1 + sum(child._size for child in children)
        depth = 1 + max((child._depth for child in children), default=0)
        check_size(size, depth)
        self._set(children=children, _size=size, _depth=depth)
