"""The raw record of a run: a list of events, each of which names the events that caused it.

That makes the log a happens-before graph, from which criticality, slack and every explanation
follow. Entries are plain tuples because a replication writes millions of them.
"""

from typing import Any, Literal, TypeAlias

from ndsan_des.model.numbers import TIE

Kind: TypeAlias = Literal["request", "start", "finish", "fork", "join", "choice", "repeat", "exit"]
Passes: TypeAlias = tuple[int, ...]  # the pass numbers of the enclosing loops, outermost first
Causes: TypeAlias = tuple[int, ...]  # positions in the log

# (time, kind, node, passes, causes, detail). The detail of a fork or a join is the parts that it
# starts or waits for, of a decision's choice the branch, and of a routing's (step, target).
# A start is caused first by its own request, if it made one, and then by any hand-overs.
Entry: TypeAlias = tuple[float, Kind, Any, Passes, Causes, Any]
Log: TypeAlias = list[Entry]


def iteration(passes: Passes) -> str:
    """Pass numbers as users see them: "2.1", and empty outside loops."""
    return ".".join(map(str, passes))


def binding(log: Log, causes: Causes) -> Causes:
    """Those of an event's causes that came last, and so decided its time."""
    if len(causes) < 2:
        return causes
    latest = log[max(causes)][0] * TIE
    return tuple([cause for cause in causes if log[cause][0] >= latest])


def critical_events(log: Log) -> list[bool]:
    """Whether each event lies on a chain of binding causes that leads to the last event."""
    critical = [False] * len(log)
    ends = [len(log) - 1]
    while ends:
        position = ends.pop()
        while not critical[position]:
            critical[position] = True
            causes = log[position][4]
            if len(causes) == 1:
                position = causes[0]
            else:
                ends += binding(log, causes)
    return critical


def ready_time(log: Log, start: Entry) -> float:
    """When the execution that ``start`` begins had only resources left to wait for."""
    causes = start[4]
    return log[causes[0]][0] if causes else start[0]
