"""The networks that the benchmarks run."""

import random

from schedule_files import p6_calendar, p6_link, p6_task, xer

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


def j120_like(size=120, reach=120):
    """Jobs on four scarce resources, each after one or two of the ``reach`` before it."""
    rng, capacities = random.Random(120), {f"R{n}": 14 for n in range(4)}
    jobs, after = [], []
    for n in range(size):
        needs = {
            name: rng.randint(1, 10) for name in rng.sample(list(capacities), rng.randint(1, 4))
        }
        jobs.append(nd.Activity(str(n), rng.randint(1, 10), needs=needs))
        after.append(
            [str(p) for p in rng.sample(range(max(n - reach, 0), n), min(n, rng.randint(1, 2)))]
        )
    return nd.Model(nd.Acyclic(jobs, after), name=f"{size:,} jobs", resources=capacities)


def queue(length):
    jobs = [nd.Activity(f"t{n}", "uniform(1, 2)", needs={"crew": 1 + n % 3}) for n in range(length)]
    return nd.Model(nd.Parallel(jobs), resources={"crew": 3})


def schedule_file(size):
    """An XER file's text: layers of ten on three calendars, with links of every type and lags."""
    rng, tasks, links = random.Random(size), [], []
    for name, before, _, days, _ in layers(size // 10):
        is_gate = rng.random() < 0.02
        kind = "TT_FinMile" if is_gate else "TT_Task"
        tasks.append(p6_task(name, 2 * days, clndr_id=rng.randint(1, 3), task_type=kind))
        kinds = rng.choices(["FS", "SS", "FF"], [8, 1, 1], k=len(before))
        links += [
            p6_link(one, name, k, rng.choice([0, 0, 0, 8]))
            for one, k in zip(before, kinds, strict=True)
        ]
    holidays = [
        f"{year}-{day}" for year in range(2027, 2040) for day in ("01-01", "05-01", "12-25")
    ]
    calendars = [p6_calendar(n, range(2, 6 + n), holidays=holidays) for n in (1, 2, 3)]
    return xer(tasks, links, CALENDAR=calendars)


def with_chance(model):
    """Each fixed duration becomes triangular, from half of it to twice."""
    lengths = {f"{one.name}.duration": one.duration.expected for one in model.activities}
    return nd.change(
        model, {key: f"triangular({d / 2}, {d}, {2 * d})" for key, d in lengths.items() if d}
    )
