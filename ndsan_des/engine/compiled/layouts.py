"""The records that Python fills in, and that the compiled loops read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndsan_des.model.numbers import Floats, Ints

# An activity of a plain DAG. It takes least + width * x, where x is drawn by its shape.
CONSTANT, UNIFORM, TRIANGULAR, GIVEN = range(4)
TASK = np.dtype(
    [
        ("shape", "i8"),
        ("key", "u8"),
        ("least", "f8"),
        ("width", "f8"),
        ("peak", "f8"),
        ("row", "i8"),
    ]
)
TILE, LANES = 128, 32  # runs that are worked on together; partial sums that are kept of them

# What all the vertices of one step of a scenario have in common.
AS_IT_COMES, IF_THERE_IS_WORK, ALWAYS, UNLESS_A_SHIFT_ENDS, FIXED = range(
    5
)  # waits for its calendar
STEP = np.dtype(
    [
        ("activity", "i8"),  # or -1 for a join, a gap or a lag
        ("causes", "i8"),  # how many each vertex has
        ("calendar", "i8"),  # or -1
        ("waits", "i8"),
        ("least_finish", "f8"),
    ]
)
VERTEX = np.dtype(
    [
        ("step", "i4"),
        ("pending", "i4"),  # predecessors that have yet to come
        ("need", "i8"),  # its row among the distinct needs, or -1
        ("urgency", "f8"),
        ("order", "i8"),  # by file position, and then by copy
        ("ready", "f8"),
        ("start", "f8"),
        ("finish", "f8"),
        ("left", "i8"),  # and right, in the heap of those who wait with the same need
        ("right", "i8"),
        ("first_release", "i4"),  # the releases of the instant in which its wait ended
        ("releases", "i4"),
        ("turn", "i4"),
        ("critical_in", "i4"),  # the last run in which it was
    ]
)
STRETCH = 32  # needs that are tested at once
EVENT = np.dtype([("time", "f8"), ("code", "i8")])


class Scenarios(NamedTuple):
    """DAGs of vertices. Vertex v has the ports 2v, its finish, and 2v + 1, its start."""

    steps: NDArray[np.void]
    vertices: NDArray[np.void]
    followers: Ints  # the vertices that wait for each port ...
    followers_at: Ints  # ... begin here
    causes: Ints  # the ports that each vertex waits for
    causes_at: Ints
    roots: Ints  # for each run; or one for all, if they share their DAG
    goals: Ints  # the ports that stand for completion, for each root
    goals_at: Ints
    needs: NDArray[np.int64]  # packed, a row of words for each distinct one
    pool: NDArray[np.int64]  # the guard bits, and what is free
    # A row for each calendar: the ranges of its shifts' rows, its clock and its work; its weekly
    # work; and its two units. Then a row for each shift: start, end, work before, and work after.
    calendars: Floats


class Scratch(NamedTuple):
    events: NDArray[np.void]  # a heap
    now: Ints  # a stack of what is due at once
    granted: Ints
    heads: Ints  # the first in the queue for each need
    firsts: Ints  # those heads that there are, in their order ...
    wanted: NDArray[np.int64]  # ... and the first word of each one's need
    releases: Ints  # each vertex, and then what was free before it
    seen: Ints  # the last run in which each activity was executed, and critical
