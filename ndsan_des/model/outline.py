"""A model's nodes, numbered in file order, with a caption that tells each from the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from ndsan_des.model.constructs import Node
from ndsan_des.model.constructs.choice import Choice
from ndsan_des.model.errors import InputError, expect, listing, quote, suggest
from ndsan_des.model.model import Model


class Outline:
    def __init__(self, model: Model) -> None:
        self.nodes = list(model.network.walk())
        self._position = {id(node): position for position, node in enumerate(self.nodes)}
        self.depths = [0] * len(self.nodes)
        self._names: list[str] = []
        self._captions: list[str] = []
        uses = Counter(node.caption for node in self.nodes)
        unnamed: Counter[str] = Counter()
        for position, node in enumerate(self.nodes):
            for child in node.children:
                self.depths[self.position(child)] = self.depths[position] + 1
            name = node.name
            while name is None or (node.name is None and name in model.nodes):
                unnamed[node.kind] += 1
                name = f"{node.kind} {unnamed[node.kind]}"
            self._names.append(name)
            label = node.label or name
            self._captions.append(
                label if uses[label] < 2 or label == name else f"{label} ({name})"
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

    def title(self, choice: Choice) -> str:
        """The caption of a choice. One that follows a part, as a routing's do, goes by that."""
        caption = self.caption(choice.at)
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


def one_line(text: str) -> str:
    """Text as it reads on a screen, where line breaks and runs of spaces do not show."""
    return " ".join(text.split())
