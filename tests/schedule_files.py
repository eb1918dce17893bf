"""Small Microsoft Project and P6 files of our own. They start on Monday 4 January 2027."""

from datetime import date
from xml.sax.saxutils import escape

OFFICE = ["08:00-12:00", "13:00-17:00"]


def tags(**fields):
    """A list repeats its tag, and a mapping nests."""
    items = ((k, one) for k, v in fields.items() for one in (v if isinstance(v, list) else [v]))
    return "".join(
        f"<{tag}>{tags(**value) if isinstance(value, dict) else escape(str(value))}</{tag}>"
        for tag, value in items
    )


def shifts(hours):
    times = [{"FromTime": f"{one[:5]}:00", "ToTime": f"{one[6:]}:00"} for one in hours]
    return {"DayWorking": int(bool(hours)), "WorkingTimes": {"WorkingTime": times}}


def ms_calendar(uid, days=range(2, 7), hours=OFFICE, exceptions=(), **more):
    week = [{"DayType": n, **shifts(hours if n in days else [])} for n in range(1, 8)]
    special = {"Exception": list(exceptions)}
    return {
        "UID": uid,
        "Name": f"c{uid}",
        "WeekDays": {"WeekDay": week},
        "Exceptions": special,
        **more,
    }


def period(first, last=None):
    return {"FromDate": f"{first}T00:00:00", "ToDate": f"{last or first}T23:59:00"}


def ms_task(uid, hours=8, *links, **more):
    """A link is a UID, or that with its type, its lag and the lag's format."""
    keys = "PredecessorUID", "Type", "LinkLag", "LagFormat"
    before = [
        dict(zip(keys, one if isinstance(one, tuple) else [one], strict=False)) for one in links
    ]
    own = {"UID": uid, "Name": f"t{uid}", "OutlineLevel": 1, "Duration": f"PT{hours}H0M0S"}
    return own | {"PredecessorLink": before} | more


def mspdi(*tasks, calendars=None, **more):
    body = tags(
        StartDate="2027-01-04T08:00:00",
        CalendarUID=1,
        Calendars={"Calendar": calendars or [ms_calendar(1)]},
        Tasks={"Task": list(tasks)},
        **more,
    )
    return f'<Project xmlns="http://schemas.microsoft.com/project">{body}</Project>'


def p6_calendar(id_, days=range(2, 7), hours=OFFICE, holidays=()):
    worked = "".join(f"(0||{n}(s|{one[:5]}|f|{one[6:]})())" for n, one in enumerate(hours))
    week = "".join(f"\x7f  (0||{n}()({worked * (n in days)}))" for n in range(1, 8))
    serials = ((date.fromisoformat(day) - date(1899, 12, 30)).days for day in holidays)
    special = "".join(f"(0||{n}(d|{serial})())" for n, serial in enumerate(serials))
    data = f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({special}))))"
    return {"clndr_id": id_, "clndr_name": f"c{id_}", "day_hr_cnt": 8, "clndr_data": data}


def p6_task(id_, hours=8, **more):
    own = {
        "task_id": id_,
        "proj_id": 1,
        "clndr_id": 1,
        "task_code": f"A{id_}",
        "task_type": "TT_Task",
    }
    return own | {"task_name": f"t{id_}", "remain_drtn_hr_cnt": hours, **more}


def p6_link(source, task, kind="FS", hours=0):
    return {"task_id": task, "pred_task_id": source, "pred_type": f"PR_{kind}", "lag_hr_cnt": hours}


def xer(tasks, links=(), status="2027-01-04 08:00", options=None, **more):
    tables = {
        "PROJECT": [
            {"proj_id": 1, "proj_short_name": "P", "clndr_id": 1, "last_recalc_date": status}
        ],
        "CALENDAR": [p6_calendar(1), p6_calendar(2, range(1, 8))],
        "SCHEDOPTIONS": [{"proj_id": 1, **(options or {})}],
        "TASK": tasks,
        "TASKPRED": links,
    }
    lines = ["ERMHDR\t20.12"]
    for name, rows in (tables | more).items():
        columns = list({key: None for row in rows for key in row})
        lines += [f"%T\t{name}", "\t".join(["%F", *columns])]
        lines += ["\t".join(["%R", *(str(row.get(key, "")) for key in columns)]) for row in rows]
    return "\r\n".join([*lines, "%E", ""])
