"""The networks that the benchmarks run."""

import random

import ndsan_des as nd


def layers(count):
    """Rows of (name, predecessors, min, mode, max): ten a layer, each after three of the last."""
    rng = random.Random(count)
    for layer in range(count):
        for place in range(10):
            before = [f"t{layer - 1}_{n}" for n in rng.sample(range(10), 3)] if layer else []
            least = rng.randint(1, 5)
            mode = least + rng.randint(1, 4)
            yield f"t{layer}_{place}", before, least, mode, mode + rng.randint(1, 8)


def layered(count, family="triangular"):
    rows = list(layers(count))
    parts = [nd.Activity(name, f"{family}({a}, {m}, {b})") for name, _, a, m, b in rows]
    return nd.Model(nd.Acyclic(parts, [row[1] for row in rows]), name=f"layered({count})")


def j120_like():
    """120 jobs on four scarce resources, for when no published instance is given."""
    rng, capacities = random.Random(120), {f"R{n}": 14 for n in range(4)}
    jobs, after = [], []
    for n in range(120):
        needs = {
            name: rng.randint(1, 10) for name in rng.sample(list(capacities), rng.randint(1, 4))
        }
        jobs.append(nd.Activity(str(n), rng.randint(1, 10), needs=needs))
        after.append([str(p) for p in rng.sample(range(n), min(n, rng.randint(1, 2)))])
    return nd.Model(nd.Acyclic(jobs, after), name="120 jobs", resources=capacities)


def queue(length):
    jobs = [nd.Activity(f"t{n}", "uniform(1, 2)", needs={"crew": 1 + n % 3}) for n in range(length)]
    return nd.Model(nd.Parallel(jobs), resources={"crew": 3})
