"""The paper's recursive Sample(D), written apart from the engines and from their generator.

It works with lengths rather than a clock, in plain integers, one draw at a time.
"""

from collections import Counter
from functools import cache
from hashlib import blake2b

import numpy as np

MASK = 2**64 - 1


def mix(z):
    z &= MASK
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return z ^ z >> 31


def uniform(seed, run, name, passes=(), purpose="node"):
    def key(text, person):
        digest = blake2b(text.encode(), digest_size=8, person=person.encode()).digest()
        return int.from_bytes(digest, "little")

    stream = mix(key(str(seed), "seed") + run * 0x9E3779B97F4A7C15)
    for number in passes:
        stream = mix(stream + number * 0xD1B54A32D192ED03)
    return ((mix(stream + key(name, purpose)) >> 12) + 0.5) / 2**52


def select(chances, u):
    chances = list(chances)
    return next(n for n in range(len(chances)) if u < sum(chances[: n + 1]) / sum(chances))


def sample(node, seed, run, passes=()):
    """The length of a part, and its executions as (name, iteration, start, finish, critical)."""
    length, done = 0.0, []

    def place(outcome, start, critical=True):
        for name, iteration, begin, end, on_chain in outcome[1]:
            done.append((name, iteration, start + begin, start + end, critical and on_chain))

    def then(part, passes):
        nonlocal length
        if part is not None:
            place(outcome := sample(part, seed, run, passes), length)
            length += outcome[0]

    if node.kind == "activity":
        length = node.duration.ppf(np.array([uniform(seed, run, node.name, passes)]))[0]
        done.append((node.name, ".".join(map(str, passes)), 0.0, length, True))
    elif node.kind == "sequence":
        for part in node.parts:
            then(part, passes)
    elif node.kind == "decision":
        u = uniform(seed, run, node.name, passes)
        then(node.branches[select([branch.p for branch in node.branches], u)].do, passes)
    elif node.kind == "loop":
        for k in range(1, 10**6):
            then(node.check, (*passes, k))
            q = node.repeat[k - 1] if isinstance(node.repeat, tuple) else node.repeat
            if uniform(seed, run, node.name, (*passes, k)) >= q:
                break
            then(node.body, (*passes, k))
    elif node.kind == "routing":
        steps = {
            step.name: (step, moves) for step, moves in zip(node.steps, node.next, strict=True)
        }
        name, visits = node.steps[0].name, Counter()
        while name != "end":
            visits[name] += 1
            step, moves = steps[name]
            then(step, (*passes, visits[name]))
            u = uniform(seed, run, name, (*passes, visits[name]), "next")
            name = list(moves)[select(moves.values(), u)]
    else:
        outcomes = [sample(part, seed, run, passes) for part in node.parts]
        after = getattr(node, "after", [()] * len(node.parts))
        every = range(len(node.parts))
        arcs = [(i, j) for i in every for j in every if node.parts[i].name in after[j]]

        @cache
        def before(j):
            return max((before(i) + outcomes[i][0] for i, to in arcs if to == j), default=0.0)

        @cache
        def onward(i):
            return outcomes[i][0] + max((onward(j) for at, j in arcs if at == i), default=0.0)

        length = max(map(onward, every))
        for n in every:
            place(outcomes[n], before(n), before(n) + onward(n) >= length - 1e-10)
    return length, done


def contest(node, seed, run, passes=(), now=0.0):
    """The same on a clock, for races and copies: every part runs to its end, and is then cut.

    Gives the end, the executions as (name, passes, start, finish, cancelled), and any winners.
    """
    done = []

    def draw(duration, name, passes):
        return duration.ppf(np.array([uniform(seed, run, name, passes)]))[0]

    def then(part, passes):
        nonlocal now
        if part is None:
            return None
        now, rows, winners = contest(part, seed, run, passes, now)
        done.extend(rows)
        return winners

    def first(outcomes, needed):
        nonlocal now
        winners = sorted(range(len(outcomes)), key=lambda n: outcomes[n][0])[:needed]
        now = max([now, *(outcomes[n][0] for n in winners)])
        for name, inner, start, finish, cut in (row for _, rows, _ in outcomes for row in rows):
            if start <= now:
                done.append((name, inner, start, min(finish, now), cut or finish > now))
        return winners

    def together(parts, needed=None):
        return first([contest(part, seed, run, passes, now) for part in parts if part], needed)

    if node.kind == "activity":
        finish = now + draw(node.duration, node.name, passes)
        return finish, [(node.name, passes, now, finish, False)], None
    if node.kind == "sequence":
        for part in node.parts:
            then(part, passes)
    elif node.kind == "parallel":
        together(node.parts)
    elif node.kind == "acyclic":
        ends = {}
        while len(ends) < len(node.parts):
            for part, after in zip(node.parts, node.after, strict=True):
                if part.name not in ends and set(after) <= set(ends):
                    ready = max([now, *(ends[name][0] for name in after)])
                    ends[part.name] = contest(part, seed, run, passes, ready)
        first(list(ends.values()), None)
    elif node.kind == "decision":
        chances, taken = [branch.p for branch in node.branches], []
        if node.inclusive:
            taken = [
                n
                for n, p in enumerate(chances)
                if uniform(seed, run, node.name, passes, f"branch {n + 1}") < p
            ]
            taken = taken or [n for n, branch in enumerate(node.branches) if branch.default]
        taken = taken or [select(chances, uniform(seed, run, node.name, passes))]
        together(node.branches[n].do for n in taken)
    elif node.kind == "race":
        winners = together([branch.do for branch in node.branches], node.winners)
        then(node.branches[winners[0]].then, passes)
        return now, done, winners
    elif node.kind == "copies":
        outcomes, due = [], now
        for k in range(1, node.count + 1):
            due += draw(node.every, node.name, (*passes, k)) if node.every and k > 1 else 0
            outcomes.append(contest(node.do, seed, run, (*passes, k), due))
        first(outcomes, node.winners)
    elif node.kind == "loop":
        for k in range(1, 10**6):
            winners = then(node.check, (*passes, k))
            q = node.repeat[k - 1] if isinstance(node.repeat, tuple) else node.repeat
            if node.until and node.until in [node.check.branches[n].label for n in winners]:
                break
            if uniform(seed, run, node.name, (*passes, k)) >= q:
                break
            then(node.body, (*passes, k))
    else:
        steps = {step.name: (step, to) for step, to in zip(node.steps, node.next, strict=True)}
        name, visits = node.steps[0].name, Counter()
        while name != "end":
            visits[name] += 1
            (step, moves), purpose, inner = steps[name], "next", (*passes, visits[name])
            winners = then(step, inner)
            if winners and step.branches[winners[0]].next:
                moves, purpose = step.branches[winners[0]].next, f"next {winners[0] + 1}"
            name = list(moves)[select(moves.values(), uniform(seed, run, name, inner, purpose))]
    return now, done, None
