"""A model's nodes, numbered in file order, with a caption that tells each from the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from ndsan_des.model.constructs import Copies, Node
from ndsan_des.model.constructs.choice import Choice
from ndsan_des.model.errors import InputError, expect, listing, quote, suggest
from ndsan_des.model.model import Model
from ndsan_des.model.phrasing import one_line


class Outline:
    def __init__(self, model: Model) -> None:
        self.nodes = list(model.network.walk())
        self._position = {id(node): position for position, node in enumerate(self.nodes)}
        self.depths = [0] * len(self.nodes)
        self.parents: list[Node | None] = [None] * len(self.nodes)
        self._names: list[str] = []
        self._captions: list[str] = []
        uses = Counter(node.caption for node in self.nodes)
        unnamed: Counter[str] = Counter()
        for position, node in enumerate(self.nodes):
            for child in node.children:
                self.depths[self.position(child)] = self.depths[position] + 1
                self.parents[self.position(child)] = node
            name = node.name
            while name is None or (node.name is None and name in model.nodes):
                unnamed[node.kind] += 1
                name = f"{node.kind} {unnamed[node.kind]}"
            self._names.append(name)
            label = name if node.caption == node.kind and not node.label else node.caption
            self._captions.append(
                label
                if label == name or (uses[label] < 2 and label not in model.nodes)
                else f"{label} ({name})"
            )
        self.choices = [one for node in self.nodes for one in node.choices if not one.is_forced]

    def position(self, node: Node) -> int:
        return self._position[id(node)]

    def name(self, node: Node) -> str:
        """The node's name, or for one without a name something like "parallel 2"."""
        return self._names[self.position(node)]

    def caption(self, node: Node) -> str:
        """The node's label or name; both when another node has the same label."""
        return self._captions[self.position(node)]

    def around(self, node: Node) -> Iterator[Node]:
        """The constructs that a node is inside, from the innermost out."""
        parent = self.parents[self.position(node)]
        while parent is not None:
            yield parent
            parent = self.parents[self.position(parent)]

    def titled(self, node: Node, passes: tuple[int, ...]) -> str:
        """The caption with the copy and pass that it is in: "fix [copy 2, pass 1.3]"."""
        repeating = [one for one in self.around(node) if one.repeats][::-1] if passes else []
        words = ("copy" if isinstance(one, Copies) else "pass" for one in repeating)
        groups = groupby(zip(words, passes, strict=False), key=lambda pair: pair[0])
        where = ", ".join(f"{word} {'.'.join(str(n) for _, n in some)}" for word, some in groups)
        return f"{self.caption(node)} [{where}]" if where else self.caption(node)

    def title(self, choice: Choice) -> str:
        """The caption of a choice. One that follows a part, as a routing's do, goes by that."""
        caption = self.caption(choice.at) + choice.suffix
        return caption if choice in choice.at.choices[:1] else f"after {caption}"

    def find(self, word: object, what: str, among: Iterable[Node]) -> Node:
        """The node that a user means: by its name, or else by anything that we show for it."""
        nodes = list(among)
        known: defaultdict[str, list[Node]] = defaultdict(list)
        for node in nodes:
            if node.name == expect(word, str, what, "give its name"):
                return node
            for alias in self.aliases(node):
                known[alias].append(node)
        found = known.get(one_line(str(word)))
        if not found:
            raise InputError(f"unknown {what} {quote(word)}; {suggest(word, known)}")
        if found[1:]:
            options = listing(quote(self.name(node)) for node in found)
            raise InputError(f"{quote(word)} is the label of {options}; give one of these names")
        return found[0]

    def aliases(self, node: Node) -> list[str]:
        shown = self.name(node), node.label, self.caption(node)
        return list(dict.fromkeys(one_line(word) for word in shown if word))
