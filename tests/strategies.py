"""Random nested models for Hypothesis."""

from itertools import count, pairwise

from hypothesis import strategies as st

import ndsan_des as nd

# Few and whole, so that ties and zero durations are common.
TIED = [
    "0",
    "1",
    "1",
    "2",
    "0.1",
    "0.2",
    "0.3",
    "discrete([0, 1, 2])",
    "discrete([1, 3], [0.8, 0.2])",
]
SMOOTH = [
    "triangular(1, 2, 5)",
    "triangular(0, 0, 2)",
    "pert(1, 2, 7)",
    "uniform(0.5, 3)",
    "exponential(1.5)",
    "weibull(1.5, 2)",
    "normal(2, 1.5)",
    "normal(3, variance=2, sigmas=2)",
    "lognormal(2, 1)",
    "gamma(2, 1.5)",
]
EVERY_KIND = ("sequence", "parallel", "acyclic", "decision", "loop", "routing")
CONTESTS = (*EVERY_KIND, "race", "race", "copies", "copies", "inclusive", "retry", "steered")
SHARING = (*CONTESTS, "hold", "hold", "hold", "pipe", "pipe", "lone")
SPLITS = [(0.5, 0.5), (0.25, 0.75), (1, 0), (0.2, 0.3, 0.5)]


@st.composite
def models(draw, kinds=EVERY_KIND, durations=TIED + SMOOTH, resources=False, depth=3):
    numbers = count()
    capacities = {name: draw(st.integers(1, 3)) for name in ("crew", "rig") if resources}

    def activity(name):
        needs = {resource: draw(st.integers(0, most)) for resource, most in capacities.items()}
        priority = draw(st.none() | st.integers(0, 2)) if resources else None
        return nd.Activity(name, draw(st.sampled_from(durations)), needs=needs, priority=priority)

    def parts(level, least, most, named=False):
        return [part(level - 1, named) for _ in range(draw(st.integers(least, most)))]

    def maybe(level):
        return part(level - 1) if draw(st.integers(0, 3)) < 3 else None

    def part(level, named=False):
        name = f"n{next(numbers)}"
        leaves = ["activity"] * (0 if level == depth else 4)
        kind = draw(st.sampled_from([*leaves, *kinds])) if level else "activity"
        optional = name if named or draw(st.booleans()) else None
        if kind == "activity":
            return activity(name)
        if kind not in EVERY_KIND:
            return beyond_the_paper(kind, name, level)
        if kind in ("sequence", "parallel"):
            make = nd.Sequence if kind == "sequence" else nd.Parallel
            return make(parts(level, 1, 3), name=optional)
        if kind == "acyclic":
            members = parts(level, 1, 5, named=True)
            after = {
                member.name: [other.name for other in members[:n] if draw(st.booleans())]
                for n, member in enumerate(members)
            }
            return nd.Acyclic(draw(st.permutations(members)), after, name=optional)
        if kind == "decision":
            split = draw(st.sampled_from(SPLITS))
            return nd.Decision(name, [nd.Branch(p, maybe(level)) for p in split])
        if kind == "loop":
            repeat = draw(st.sampled_from([[0.5, 0], [1, 0.5, 0], [0.8, 1, 0], [0], 0.4]))
            check = part(level - 1) if draw(st.booleans()) else None
            return nd.Loop(name, maybe(level) if check else part(level - 1), repeat, check=check)
        steps = parts(level, 1, 3, named=True)
        names = [*(step.name for step in steps), "end"]
        moves = {}
        for here, onward in pairwise(names):
            other = draw(st.sampled_from(names))
            moves[here] = onward if other == onward else {onward: 0.7, other: 0.3}
        return nd.Routing(name, steps, moves)

    def race(name, level, targets=(None,)):
        size = draw(st.integers(1, 3))
        winners = draw(st.integers(1, size)) if targets == (None,) and draw(st.booleans()) else 1
        branches = [
            nd.Contestant(
                part(level - 1),
                f"b{n}",
                maybe(1) if winners == 1 else None,
                draw(st.sampled_from(targets)),
            )
            for n in range(size)
        ]
        return nd.Race(name, branches, winners=winners)

    def beyond_the_paper(kind, name, level):
        if kind == "race":
            return race(name, level)
        if kind == "retry":
            check = race(f"{name} race", level)
            until = draw(st.sampled_from(check.branches)).label
            return nd.Loop(
                name, maybe(1), draw(st.sampled_from([[1, 1, 0], 0.5])), check=check, until=until
            )
        if kind == "steered":
            first, other = f"{name} race", f"{name} other"
            targets = (None, "end", other, {first: 0.4, "end": 0.6})
            steps = [activity(other), race(first, level, targets)]
            return nd.Routing(name, steps, {other: {first: 0.7, "end": 0.3}})
        if kind in ("copies", "stream"):
            size = draw(st.integers(1, 3))
            winners, every = (
                draw(st.none() | st.integers(1, size)) if kind == "copies" else None,
                draw(st.none() | st.sampled_from(durations)),
            )
            return nd.Copies(
                name,
                part(level - 1),
                size,
                winners=winners,
                every=every,
                warm_up=draw(st.integers(0, size - 1)),
            )
        if kind == "inclusive":
            default = draw(st.integers(0, 4))
            chances = draw(st.sampled_from([(0.7, 0.4), (0.1, 0.2, 0), (1, 0.5), (0.3,)]))
            branches = [
                nd.Branch(p, maybe(level), default=n == default) for n, p in enumerate(chances)
            ]
            return nd.Decision(name, branches, inclusive=True)
        if kind == "hold":
            return nd.Hold(name, part(level - 1), {draw(st.sampled_from(list(capacities))): 1})
        if kind == "lone":
            return nd.Sequence(
                [draw(st.sampled_from([nd.Put, nd.Take]))("shelf"), activity(f"{name} on")],
                name=name,
            )
        ends = [[part(level - 1), nd.Put("shelf")], [nd.Take("shelf"), part(level - 1)]]
        return nd.Parallel(
            [nd.Copies(f"{name} {n}", end, 2) for n, end in enumerate(ends)], name=name
        )

    buffers = {"shelf": draw(st.integers(1, 2))} if "pipe" in kinds else None
    return nd.Model(part(depth), resources=capacities, buffers=buffers)
