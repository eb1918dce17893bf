"""The lessons: for each, a question, the engine's code behind it, and an answer worked out live."""

from collections.abc import Callable
from dataclasses import dataclass

from ndsan_des.engine import processes
from ndsan_des.engine.simulator import Policy
from ndsan_des.model.changes import change
from ndsan_des.model.constructs.all import Activity, Loop, Parallel
from ndsan_des.model.model import Model
from ndsan_des.model.phrasing import spoken
from ndsan_des.replication.manager import replicate
from ndsan_des.replication.result import Result
from ndsan_des.tracing.single_run import simulate
from ndsan_des.tracing.trace import Trace


@dataclass(frozen=True)
class Lesson:
    model: str  # its file in models/lessons
    question: str
    code: tuple[Callable[..., object], ...]
    answer: Callable[[Trace], list[str]]  # paragraphs, from the run that the lesson shows
    run: int = 0
    policy: Policy = "fifo"


def _many(model: Model) -> Result:
    return replicate(model, 400_000)


def _row(trace: Trace, activity: str) -> dict[str, float]:
    row = trace.activities.assign(slack=trace.slack).set_index("activity").loc[activity]
    return {key: row[key] for key in ("ready", "start", "finish", "slack")}  # type: ignore[misc]


def _fork_and_join(trace: Trace) -> list[str]:
    in_turn = sum(activity.duration.expected for activity in trace.model.activities)
    return [
        f"At {trace.completion_time:g} minutes; one thing after another would take {in_turn:g}. "
        "A sequence adds its parts up, and a fork and join takes the longest of them.",
        f"Faster toast changes nothing: it already has {_row(trace, 'make toast')['slack']:g} "
        "minutes of slack. In the code, sequence waits (yields) inside its for loop, whereas "
        "parallel starts every process first and waits once.",
    ]


def _merge_bias(trace: Trace) -> list[str]:
    teams = trace.model.activities
    means = [_many(Model(Parallel(teams[:n]))).mean for n in range(1, len(teams) + 1)]
    on_time = _many(trace.model).probability(teams[0].duration.expected)
    return [
        f"{means[-1]:.1f} days, and only {on_time:.0%} of runs are done by day "
        f"{teams[0].duration.expected:g}. With one to four teams the mean is "
        f"{spoken(f'{mean:.1f}' for mean in means)}.",
        "A join keeps the worst luck and throws the rest away, so the mean of a maximum is above "
        "the maximum of the means. A plan built on average durations is late at every merge.",
    ]


def _shared_activities(trace: Trace) -> list[str]:
    duration = {activity.name: activity.duration for activity in trace.model.activities}
    paths = [("survey", "permit"), ("survey", "drawings", "build"), ("order", "build")]
    separate = Parallel(
        [Activity(f"{name} {n}", duration[name]) for name in path] for n, path in enumerate(paths)
    )
    true, wrong = _many(trace.model), _many(Model(separate))
    critical = true.activities.set_index("activity")["criticality"]
    return [
        f"Too late: independent paths give a mean of {wrong.mean:.2f} weeks, and the true mean "
        f"is {true.mean:.2f}. A slow survey delays two paths at once, so there are fewer "
        "separate chances to be unlucky.",
        f"The survey is critical in {critical['survey']:.0%} of runs, and the permit in "
        f"{critical['permit']:.0%}. No nesting of sequences and forks has this shape: each "
        "member is one process, and every successor waits on that same process.",
    ]


def _junction_and_join(trace: Trace) -> list[str]:
    went = "post" if "by post" in set(trace.activities["activity"]) else "courier"
    return [
        f"The invoice goes out at {_row(trace, 'invoice')['start']:g}, the moment delivery by "
        f"{went} ends. Shipping had to wait for both picking and the label, until "
        f"{_row(trace, 'ship')['start']:g}.",
        "After a fork every branch runs, so they meet at a join, which waits for all. After a "
        "decision only one runs, so they meet at a junction, which waits for nothing and needs "
        "no code. A join there would wait for ever on a process that was never started.",
    ]


def _loops(trace: Trace) -> list[str]:
    result = _many(trace.model)
    shares = spoken(f"{share:.0%}" for share in result.loops["share"])
    loop = next(node for node in trace.model.nodes.values() if isinstance(node, Loop))
    endless = _many(change(trace.model, {loop.name: loop.chance(1)}))
    return [
        f"No rework, one fix and two fixes happen in {shares} of runs: each chance applies only "
        f"to the runs that got that far. The mean is {result.mean:.1f} days.",
        f"If the first chance held at every passage, the mean would be {endless.mean:.1f} days "
        f"and P99 {endless.quantile(0.99):.0f} instead of {result.quantile(0.99):.0f}. Each pass "
        "is a new process with fresh draws: the two fixes in this run differ.",
    ]


def _interleaving(trace: Trace) -> list[str]:
    meeting = _row(trace, "B1")["finish"]
    instant = trace.events[trace.events["time"] == meeting]
    order = ", ".join(
        f"{node} {kind}" for node, kind in zip(instant["node"], instant["kind"], strict=True)
    )
    return [
        f"At time {meeting:g} the order is: {order}.",
        "SimPy runs one process at a time, each until its next yield. Events at the same time go "
        "in the order in which they were scheduled: B1 set its timeout at time 0, and A2 only at "
        "time 1, so B1 is first although A is written first. What a finish sets off joins the "
        "back of the queue, so both finishes come before either start.",
    ]


def _contention(trace: Trace) -> list[str]:
    free = simulate(trace.model, policy="unlimited").completion_time
    shelf = _row(trace, "fit shelf")["start"]
    return [
        f"No: they finish at {trace.completion_time:g}, against {free:g} with no limits. The "
        f"lamp takes both tools at once, and the shelf waits until {shelf:g} holding nothing. "
        "Sweeping asked last, but passes the shelf, as its broom is free.",
        "Deadlock needs someone who holds one thing while waiting for another. Here whoever "
        "holds anything is running, and will finish. And when nothing runs everything is free, "
        "so the first in the queue fits, since a need above capacity is refused at load.",
    ]


def _graham(trace: Trace) -> list[str]:
    three = change(trace.model, {"worker": 3})
    fewer = simulate(three, policy="priority")
    longest_first = simulate(trace.model, policy="critical").completion_time
    return [
        f"Later: {trace.completion_time:g} with four workers, and {fewer.completion_time:g} with "
        "three. The fourth worker finishes D early, which releases four short jobs just before "
        f"the long job I is ready. They take every worker, and I starts at "
        f"{_row(trace, 'I')['start']:g} instead of {_row(fewer, 'I')['start']:g}.",
        "A rule that never leaves a worker idle can be harmed by more workers (R. L. Graham, "
        f"1969). Serving the longest remaining path first gives {longest_first:g} here, but it "
        "has anomalies of its own on other networks.",
    ]


LESSONS = (
    Lesson(
        "fork-and-join",
        "Boil water (3 minutes) and then brew (4), while making toast (5). Eating takes 6 and "
        "needs both. When is breakfast over? Would a faster toaster help?",
        (processes.sequence, processes.parallel),
        _fork_and_join,
    ),
    Lesson(
        "merge-bias",
        "Four teams work side by side. Each takes anything from 5 to 15 days, 10 on average. "
        "How long does it take on average until all four are done?",
        (processes.parallel,),
        _merge_bias,
    ),
    Lesson(
        "shared-activities",
        "Three paths lead through this project, and they share the survey and the build. If you "
        "treat the paths as independent, is your forecast too early, too late or right?",
        (processes.acyclic, processes.member),
        _shared_activities,
        run=1,
    ),
    Lesson(
        "junction-and-join",
        "Picking (3 hours) and the label (1) both lead to shipping (1). Then the courier (2) and "
        "the post (6) both lead to the invoice. Which of the two waits for both of its arrows?",
        (processes.parallel, processes.decision),
        _junction_and_join,
    ),
    Lesson(
        "loops",
        "A test fails with chance 80% the first time, 50% the second, and never the third. Each "
        "failure means a fix and another test. How likely are none, one and two fixes?",
        (processes.loop,),
        _loops,
        run=2,
    ),
    Lesson(
        "interleaving",
        "Thread A runs A1, A2 and A3, for 1 second each. Thread B runs B1 for 2 seconds and then "
        "B2. At time 2, A2 and B1 finish and A3 and B2 start. In which order?",
        (processes.activity, processes.sequence),
        _interleaving,
    ),
    Lesson(
        "contention",
        "There is one ladder and one drill. Hanging the lamp asks for the ladder and the drill; "
        "at the same moment, fitting the shelf asks for the drill and the ladder. Can each end "
        "up waiting for the other?",
        (processes.competing,),
        _contention,
    ),
    Lesson(
        "grahams-anomaly",
        "Nine jobs are served in alphabetical order by whichever worker is free. We go from "
        "three workers to four. Does the work end earlier, at the same time, or later?",
        (processes.competing,),
        _graham,
        policy="priority",
    ),
)
