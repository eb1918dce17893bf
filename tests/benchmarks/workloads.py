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
