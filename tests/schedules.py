"""Random calendars and schedules for Hypothesis, and working time counted minute by minute."""

from datetime import date, datetime, timedelta

import strategies
from hypothesis import strategies as st

import ndsan_des as nd

MONDAY = datetime(2027, 1, 4)
MINUTE = timedelta(minutes=1)
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
SHIFTS = [
    ["08:00-12:00", "13:00-17:00"],
    ["07:30-15:45"],
    ["00:00-24:00"],
    ["22:00-06:00"],
    ["00:00-04:00", "16:00-24:00"],
]
some_days = st.integers(-3, 20).map(lambda n: MONDAY.date() + timedelta(n))
some_times = st.integers(0, 12 * 48).map(lambda n: MONDAY + 30 * n * MINUTE)
calendar_settings = st.fixed_dictionaries(
    {
        "week": st.dictionaries(st.sampled_from(DAYS), st.sampled_from(SHIFTS), min_size=3),
        "holidays": st.lists(some_days, max_size=3),
        "exceptions": st.dictionaries(some_days, st.sampled_from(SHIFTS), max_size=2),
    }
)


class ByTheMinute:
    """A calendar that knows only whether each single minute is worked."""

    def __init__(self, week, holidays, exceptions):
        self.week, self.special = week, dict.fromkeys(holidays, ()) | exceptions
        self.minutes = {}

    def of_day(self, day: date):
        if day not in self.minutes:
            self.minutes[day] = set()
            for shift in self.special.get(day, self.week.get(DAYS[day.weekday()], ())):
                first, last = (60 * int(end[:2]) + int(end[3:]) for end in shift.split("-"))
                self.minutes[day] |= set(range(first, last if last > first else last + 1440))
        return self.minutes[day]

    def works(self, when):
        minute, day = 60 * when.hour + when.minute, when.date()
        return minute in self.of_day(day) or minute + 1440 in self.of_day(day - timedelta(1))

    def opening(self, when):
        while not self.works(when):
            when += MINUTE
        return when

    def moved(self, when, minutes):
        for _ in range(minutes):
            when = self.opening(when) + MINUTE
        for _ in range(-minutes):
            when -= MINUTE
            while not self.works(when):
                when -= MINUTE
        return when

    def between(self, first, last):
        return sum(self.works(first + n * MINUTE) for n in range((last - first) // MINUTE))


@st.composite
def schedules(draw, *, resources=False, kinds=(), durations=strategies.TIED + strategies.SMOOTH):
    """Linked activities and groups, with constructs of some kinds among them."""
    is_dated = draw(st.integers(0, 4)) > 0
    names = ["own", "other"] if is_dated else []
    calendars = {name: nd.Calendar(**draw(calendar_settings)) for name in names}
    calendar = st.sampled_from([None, None, *names, *["elapsed"] * is_dated])
    moments = some_times if is_dated else st.integers(0, 6)
    types = ["FS", "SS"] if resources else ["FS", "FS", "SS", "FF", "SF"]
    lags = [0, 0, 0.5, 2, "50%", *([] if resources else [-1, "-25%"])]
    done, after = [], {}

    def activity(name):
        settings = {"calendar": draw(calendar), "needs": {"crew": draw(st.integers(0, resources))}}
        duration = draw(st.sampled_from(durations))
        key = draw(
            st.sampled_from(
                [*[None] * 6, "not_before", "finish_not_before", "finish_by", "started", "finished"]
            )
        )
        if key:
            settings[key], duration = draw(moments), 1 if key == "finished" else duration
        if duration == "0":
            settings["milestone"] = draw(st.sampled_from([None, "start", "finish"]))
        return nd.Activity(name, duration, **settings)

    def link(source, is_to_activity):
        allowed = [one for one in types if is_to_activity or one[1] == "S"]
        if resources and isinstance(source, nd.Group):
            allowed = ["FS"]
        sizes = [one for one in lags if isinstance(source, nd.Activity) or not isinstance(one, str)]
        kind, lag = draw(st.sampled_from(allowed)), draw(st.sampled_from(sizes))
        return nd.Link(source.name, kind, lag, calendar=draw(calendar))

    def member(name, depth):
        earlier = draw(st.lists(st.sampled_from(done), max_size=2)) if done else []
        kind = draw(st.sampled_from([*["activity"] * 4, *["group", *kinds] * bool(depth)]))
        if kind == "activity":
            made = activity(name)
        elif kind == "group":
            made = nd.Group(name, members(name, depth - 1, 2))
        else:
            made = construct(kind, name, activity(f"{name}a"), activity(f"{name}b"))
        after[name] = [link(one, kind == "activity") for one in earlier]
        done.append(made)
        return made

    def members(prefix, depth, most):
        return [member(f"{prefix}{n}", depth) for n in range(draw(st.integers(1, most)))]

    network = nd.Acyclic(members("n", 2, 5), after)
    affected = draw(st.lists(st.sampled_from([one.name for one in done]), max_size=2))
    risks = [nd.Risk("r", affected, 0.5, factor="uniform(1, 2)", delay=1)] if affected else []
    dates = {"start": MONDAY, "status_date": draw(st.none() | some_times)} if is_dated else {}
    return nd.Model(network, resources={"crew": 1}, calendars=calendars, risks=risks, **dates)


def construct(kind, name, one, other):
    if kind == "loop":
        return nd.Loop(name, one, [0.6, 0.6, 0], check=other)
    if kind == "decision":
        return nd.Decision(name, [nd.Branch(0.4, one), nd.Branch(0.4, other), nd.Branch(0.2)])
    if kind == "race":
        linked = nd.Acyclic(
            [one, nd.Activity(f"{name}c", 1)], {f"{name}c": nd.Link(one.name, "SS", 1)}
        )
        return nd.Race(name, [nd.Contestant(linked), nd.Contestant(other)])
    return nd.Copies(name, [one, other], 2, every="discrete([0, 1, 2])")
