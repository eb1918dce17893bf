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

    return nd.Model(part(depth), resources=capacities)
