"""Undoing the paper's Substitution Rule: blocks of a net become constructs, innermost first."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import networkx as nx

from ndsan_des.formats.files import located
from ndsan_des.formats.graphs import regions
from ndsan_des.formats.graphs.net import Arc, Gate, Names, Net
from ndsan_des.formats.graphs.regions import Region
from ndsan_des.formats.graphs.unfolding import Unfolding
from ndsan_des.model.constructs import Branch, Decision, Loop, Node, Parallel, Race
from ndsan_des.model.constructs.race import Contestant
from ndsan_des.model.errors import InputError, listing

_TAKE_ONE = "merge", "gather", "end", "stop"
_ON_THEIR_OWN = "some", "gather", "stop"


@dataclass
class Recogniser:
    net: Net
    names: Names
    order: Mapping[str, int]  # of each name in its file, by which parallel work is listed
    is_strict: bool = False  # only a loop node may close a loop, and choices must nest
    keeps_file_order: bool = False  # nested blocks could regroup activities, which breaks ties
    notes: dict[str, None] | None = None  # if given, tangles are unfolded, and remarked on here
    _pending: deque[Gate] = field(default_factory=deque)

    def parts(self) -> list[Node]:
        """The whole net, as parts in sequence."""
        self._check_reach()
        self._pending.extend(self.net.gates)
        while self.net.gates:
            while self._pending:
                if (gate := self._pending.popleft()) in self.net.gates:
                    self._simplify(gate)
            closed = [self._close(gates) for gates in list(self._families())]
            if self.net.gates and not any(closed):
                self._untangle()
        return next(iter(self.net.start.outs)).parts

    def position(self, part: Node) -> int:
        return next((self.order[str(n.name)] for n in part.walk() if n.name in self.order), 0)

    def _graph(self) -> "nx.DiGraph[Gate]":
        graph: nx.DiGraph[Gate] = nx.DiGraph()
        graph.add_nodes_from([self.net.start, *self.net.gates, self.net.end])
        graph.add_edges_from((gate, arc.head) for gate in list(graph) for arc in gate.outs)
        return graph

    def _check_reach(self) -> None:
        graph = self._graph()
        for reached, problem in (
            (nx.descendants(graph, self.net.start), "no path from the start leads to {}"),
            (nx.ancestors(graph, self.net.end), "the end cannot be reached from {}"),
        ):
            if stray := dict.fromkeys(gate.title for gate in self.net.gates if gate not in reached):
                raise InputError(f"{problem.format(listing(stray, 6))}; connect or remove them")

    def _simplify(self, gate: Gate) -> None:
        heads = {arc.head for arc in gate.outs} if len(gate.ins) == 1 else set()
        closer = next(iter(heads)).kind if len(heads) == 1 else None
        if gate.kind in ("route", "stop"):
            return
        if len(gate.ins) == len(gate.outs) == 1:
            self._replace([gate], next(iter(gate.ins)), None, next(iter(gate.outs)))
        elif gate.kind == "merge":
            self._fuse(gate)
        elif gate.kind in ("split", "race") and closer in _TAKE_ONE and gate.repeat is None:
            self._block(gate, [_choice(gate)])
        elif gate.kind == "some" and closer in ("gather", "end"):
            _check_gentle(list(gate.outs), gate)
            self._block(gate, [_choice(gate)])
        elif gate.kind == "split":
            self._loop(gate)
        elif (
            gate.kind == "fork"
            and closer in ("join", "gather", "end")
            and not self.keeps_file_order
        ):
            self._parallel(gate)

    def _parallel(self, fork: Gate) -> None:
        _check_gentle(list(fork.outs), fork)
        threads = [arc.parts for arc in fork.outs if arc.parts]
        threads.sort(key=lambda parts: self.position(parts[0]))
        self._block(
            fork, [Parallel(map(_one, threads))] if threads[1:] else next(iter(threads), [])
        )

    def _block(self, gate: Gate, made: list[Node]) -> None:
        """Put one arc in place of all those that leave a gate."""
        first, *others = gate.outs
        first.abrupt_end = next(filter(None, (arc.abrupt_end for arc in gate.outs)), None)
        first.parts = made
        self.net.unlink(others)
        self._replace([gate], next(iter(gate.ins)), None, first)

    def _replace(self, gates: list[Gate], entry: Arc, made: Node | None, way_out: Arc) -> None:
        """Let the arc into some gates carry what they stood for, and go on as their arc out."""
        entry.parts += [made, *way_out.parts] if made else way_out.parts
        entry.abrupt_end = entry.abrupt_end or way_out.abrupt_end
        self.net.unlink(arc for gate in gates for arc in gate.outs)
        self.net.redirect(entry, way_out.head)
        for gate in gates:
            del self.net.gates[gate]
        self._pending.extend((entry.tail, entry.head))
        if entry.head.kind == "merge":  # a loop's way back may have been waiting for this
            self._pending.extend(arc.head for arc in entry.head.outs)

    def _fuse(self, merge: Gate) -> None:
        """Two merges with nothing between them are one."""
        (onward,) = merge.outs
        is_plain = not onward.parts and onward.head.kind in ("merge", "end") and not self.is_strict
        tails = [arc.tail for arc in merge.ins]
        if is_plain and all(t.family == "choice" and len(t.ins) + len(t.outs) > 2 for t in tails):
            for arc in list(merge.ins):
                arc.abrupt_end = arc.abrupt_end or onward.abrupt_end
                self.net.redirect(arc, onward.head)
                self._pending.append(arc.tail)
            self.net.unlink([onward])
            del self.net.gates[merge]

    def _loop(self, test: Gate) -> None:
        (check,) = test.ins
        back = [arc for arc in test.outs if arc.head is check.tail and arc.head.kind == "merge"]
        if len(test.outs) != 2 or len(back) != 1 or (self.is_strict and test.repeat is None):
            return
        (way_out,) = (arc for arc in test.outs if arc is not back[0])
        repeat = back[0].p if test.repeat is None else test.repeat
        body, before, check.parts = back[0].parts, check.parts, []
        made = None
        if body or before:
            made = Loop(test.name, _one(body), repeat or 0, check=_one(before), label=test.label)
        self._replace([test], check, made, way_out)

    def _families(self) -> Iterator[list[Gate]]:
        """Connected gates of one family. A known routing counts only once it is all connected."""
        graph: nx.Graph[Gate] = nx.Graph()
        graph.add_nodes_from(self.net.gates)
        arcs = (arc for gate in self.net.gates for arc in gate.outs)
        graph.add_edges_from(
            (arc.tail, arc.head) for arc in arcs if arc.tail.family == arc.head.family
        )
        order = {gate: n for n, gate in enumerate(self.net.gates)}
        sizes = Counter(gate.family for gate in self.net.gates)
        for connected in nx.connected_components(graph):
            gates = sorted(connected, key=order.__getitem__)
            if gates[0].kind != "route" or len(gates) == sizes[gates[0].family]:
                yield gates

    def _close(self, gates: list[Gate]) -> bool:
        """Make a construct of connected gates of one family, if they have one way in and out."""
        inside, family = set(gates), gates[0].family
        entries = [arc for gate in gates for arc in gate.ins if arc.tail not in inside]
        arcs = [arc for gate in gates for arc in gate.outs]
        exits = [arc for arc in arcs if arc.head not in inside]
        all_end = all(arc.head is self.net.end for arc in exits)
        is_region = len(entries) == 1 and (len(exits) == 1 or all_end)
        if not is_region or (family == "choice" and self.is_strict) or family in _ON_THEIR_OWN:
            return False
        # Work on the only way out comes after the construct; on one of several, it is part of it.
        way_out = exits[0] if len(exits) == 1 else Arc(gates[0], self.net.end)
        region = Region(gates, entries[0], [arc for arc in arcs if arc is not way_out])
        if family == "fork":
            _check_gentle(region.arcs, entries[0].head)
            made = regions.as_acyclic(region, self.names, self.position)
        elif family == "choice":
            way_out.abrupt_end = next(filter(None, (arc.abrupt_end for arc in exits)), None)
            made = regions.as_routing(region, self.names)
        else:
            made = regions.as_known_routing(region)
        self._replace(gates, entries[0], made, way_out)
        return True

    def _untangle(self) -> None:
        """Beyond the reach of any fork, a gather is a merge and the stop is the end."""
        if self.notes is None:
            raise self._diagnosis()
        net, is_a_fork = self.net, lambda gate: gate.kind in ("fork", "some")
        among_threads = set(net.reached(filter(is_a_fork, net.gates)))
        lone = [gate for gate in net.gates if gate.kind == "gather" and gate not in among_threads]
        stops = [gate for gate in net.gates if gate.kind == "stop"]
        calm = [arc for stop in stops for arc in stop.ins if arc.tail not in among_threads]
        for gate in lone:
            gate.kind = "merge"
        for arc in calm:
            net.redirect(arc, net.end)
        for stop in (stop for stop in stops if not stop.ins):
            net.unlink(stop.outs)
            del net.gates[stop]
        if not (lone or calm):
            fork = next(filter(is_a_fork, net.reached([net.start], is_a_fork)), None)
            if fork is None:
                raise self._diagnosis()
            Unfolding(net, self.names, fork, self.notes).replace()
        self._pending.extend(net.gates)

    def _diagnosis(self) -> InputError:
        meeting = nx.immediate_dominators(self._graph().reverse(), self.net.end)
        for gate in reversed(self.net.gates):
            closer = meeting[gate]
            if (gate.kind, closer.kind) == ("fork", "merge"):
                return InputError(
                    f"{gate.title} starts parallel paths, but {closer.title} merges them without "
                    "waiting, so what follows would run more than once; join them there instead"
                )
            paths = sum(arc.tail is gate or arc.tail.family == "choice" for arc in closer.ins)
            if gate.kind in ("split", "race") and closer.kind == "join" and paths > 1:
                return InputError(
                    f"{gate.title} chooses one path, but {closer.title} waits for all of them, "
                    "and would wait for ever; merge them there instead"
                )
        kinds = {gate.kind: gate for gate in self.net.gates}
        if "join" in kinds and not kinds.keys() & {"fork", "some"}:
            return InputError(
                f"{kinds['join'].title} waits for all its flows, but only one token ever comes, "
                "so it would wait for ever; make it an exclusive gateway"
            )
        titles = listing(dict.fromkeys(gate.title for gate in self.net.gates))
        return InputError(
            f"the paths through {titles} do not nest: one enters or leaves the middle of a "
            "choice, loop or fork; close each before the one around it"
        )


def _choice(gate: Gate) -> Node:
    if gate.kind == "race":
        contestants = (
            Contestant(arc.entrant or [], arc.label, _one(arc.parts)) for arc in gate.outs
        )
        return Race(gate.name, contestants, label=gate.label)
    with located(gate.title):
        branches = [
            Branch(arc.p or 0, _one(arc.parts), arc.label, default=arc.is_default)
            for arc in gate.outs
        ]
    return Decision(gate.name, branches, label=gate.label, inclusive=gate.kind == "some")


def _one(parts: list[Node]) -> Node | list[Node]:
    return parts[0] if len(parts) == 1 else parts


def _check_gentle(arcs: list[Arc], fork: Gate) -> None:
    for arc in arcs:
        if arc.abrupt_end:
            raise InputError(
                f"{arc.abrupt_end} would cut short the other paths from {fork.title}, "
                "so they cannot be a block"
            )
