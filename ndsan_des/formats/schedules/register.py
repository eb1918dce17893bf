"""A risk register as people keep it: each risk with its chance, effect and activities."""

import re
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from ndsan_des.formats.notes import inform, warn
from ndsan_des.formats.options import Options
from ndsan_des.formats.problems import Problems
from ndsan_des.formats.schedules.estimates import three_point
from ndsan_des.formats.tables.cells import is_nothing
from ndsan_des.formats.tables.header import read_table
from ndsan_des.formats.tables.headings import NAMES, THREE_POINTS, Vocabulary
from ndsan_des.formats.tables.sheets import Row
from ndsan_des.formats.tables.table import Table
from ndsan_des.formats.tables.times import Times
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.model import Model, remade
from ndsan_des.model.numbers import number
from ndsan_des.model.risks import Finder, Risk

_EFFECTS = [
    "impact",
    "effect",
    "delay",
    "factor",
    "multiplier",
    "scheduleimpact",
    "scheduledelay",
    "consequence",
]
_TIMES = re.compile(r"^[x\u00d7*]\s*|\s*[x\u00d7]$", re.IGNORECASE)
_CLOSED = {"closed", "retired", "expired", "rejected", "cancelled", "canceled", "inactive"}


def _with_effects(role: str) -> frozenset[str]:
    own = dict(NAMES)[role]
    return own | {"".join(pair) for a, b in product(own, _EFFECTS) for pair in ((a, b), (b, a))}


_NAMES: Vocabulary = [
    ("id", frozenset(["id", "riskid", "riskno", "riskref", "riskcode", "no", "ref", "code", "#"])),
    ("name", frozenset(["risk", "riskname", "risktitle", "name", "title"])),
    ("name", frozenset(["riskdescription", "description"])),
    (
        "probability",
        frozenset(
            f"{prefix}{word}{suffix}"
            for word in ["probability", "prob", "chance", "likelihood", "p"]
            for prefix in ("", "risk")
            for suffix in ("", "occurrence")
        ),
    ),
    *((role, _with_effects(role)) for role in THREE_POINTS),
    ("duration", frozenset([*_EFFECTS, "duration", "time"])),
    (
        "affects",
        frozenset(
            f"{a}{b}"
            for a in ["affects", "affected", "impacts", "impacted", "mapped", "appliesto", "linked"]
            for b in ("", "id", "ids", "to")
        )
        | {"task", "ids", "taskids", "codes"},
    ),
    ("type", frozenset(["type", "impacttype", "effecttype"])),
    ("status", frozenset(["status", "state"])),
]


def with_register(model: Model, path: Path, options: Options) -> Model:
    table = read_table(path, options, dict(_NAMES), _NAMES)
    if "affects" not in table.roles and {"id", "name"} <= table.roles.keys():
        ids = [
            n for n in table.roles["id"] if re.search(r"(?i)activit|task", table.headings[n].text)
        ]
        table.roles |= {"affects": table.roles.pop("id")} if ids else {}
    needed = {
        "name": ("id", "name"),
        "probability": ("probability",),
        "likely": ("duration", *THREE_POINTS),
        "affects": ("affects",),
    }
    if missing := [role for role, any_of in needed.items() if not table.roles.keys() & any_of]:
        flags = " ".join(f"--column {role}=HEADER" for role in missing)
        raise InputError(
            f"{table.place}: a register needs the columns risk, chance, min, likely, max (or "
            f"impact) and activities; say which is which with {flags}"
        )
    table.announce()
    times, problems, finder = Times(table, options), Problems(), Finder(model.network)
    risks: list[Risk] = []
    for row in table.rows:
        with problems.noting(f"{table.place}:{row.line}", row.line):
            table.check_length(row)
            name = table.cell(row, "id") or table.cell(row, "name")
            if table.cell(row, "status").lower() in _CLOSED:
                inform(
                    f"{table.place}:{row.line}: left out {quote(name)}, "
                    f"which is {table.cell(row, 'status')}"
                )
                continue
            if name in (risk.name for risk in (*model.risks, *risks)):
                raise InputError(f"the risk {quote(name)} is given twice")
            if (chance := times.cells.chance(row, "probability")) is None:
                raise InputError(f"the risk {quote(name)} has no chance; give one, as in 30%")
            label = table.cell(row, "name") if table.cell(row, "name") not in ("", name) else None
            affects = _affected(table.cell(row, "affects"), finder)
            risks.append(
                Risk(name, affects, chance, label=label, **_effect(table, times, row, options))
            )
    problems.check()
    times.finish()
    if not risks:
        warn(f"{table.place}: it has no open risks")
    for risk in risks:
        sizes = " and ".join(f"a {key} of {size}" for key, size in risk.sizes.items())
        if (count := len(finder.activities(risk.affects))) == 0:
            warn(f"{table.place}: all that {quote(risk.caption)} affects has finished")
        elif risk.factor or count > 1:
            inform(
                f"{table.place}: {quote(risk.caption)} is {sizes} on "
                f"{'each of ' * (count > 1)}{count:,}"
            )
    return remade(model, risks=[*model.risks, *risks])


def _affected(text: str, finder: Finder) -> list[str]:
    """A cell is one name if it can be, and else a list."""
    with suppress(InputError):
        return [text] * bool(finder.nodes(text))
    words = [word for word in map(str.strip, re.split(r"[,;\n]", text)) if word]
    finder.activities(words)
    return words


def _effect(table: Table, times: Times, row: Row, options: Options) -> dict[str, Any]:
    """Times are delays. Factors say so, or have an x. A percentage is an increase, unless some
    reach 100 and none has a sign: 90%, 100%, 130% are shares of the duration.
    """
    roles = [role for role in THREE_POINTS if not is_nothing(table.cell(row, role))]
    roles = roles or ["duration"] * (not is_nothing(table.cell(row, "duration")))
    if not roles:
        raise InputError("the risk has no effect; give its least, likeliest and greatest")
    texts = [table.cell(row, role) for role in roles]
    said = " ".join([table.cell(row, "type"), *(table.heading(role).key for role in roles)]).lower()
    key = (
        "factor"
        if re.search("factor|multipl|relative", said) or any(map(_TIMES.search, texts))
        else "delay"
    )
    if "(" in texts[0]:
        return {key: times.single(row)}
    are_shares = [
        "%" in text or table.heading(role).is_percent
        for role, text in zip(roles, texts, strict=True)
    ]
    if any(are_shares) and not all(are_shares):
        raise InputError("it mixes percentages and times; give all three alike")
    if all(are_shares):
        points = [number(text.rstrip("% ").replace(",", "."), "the effect") / 100 for text in texts]
        is_increase = (max(points) < 1 and key == "delay") or any(text[0] in "+-" for text in texts)
        key, points = "factor", [point + is_increase for point in points]
    elif key == "factor":
        points = [
            number(times.cells.plain(_TIMES.sub("", text), "the factor"), "the factor")
            for text in texts
        ]
    else:
        points = [times.time(row, role) for role in roles]
    if sorted(points) != points or points[0] < 0:
        raise InputError(
            f"its effects are {', '.join(texts)}; they have to rise, and leave no time below 0"
        )
    if len(points) == 2 and "likely" in roles:
        raise InputError(
            "give the least, the likeliest and the greatest effect, or only the likeliest"
        )
    if len(points) == 3:
        return {key: three_point(options.distribution, points)}
    return {
        key: f"uniform({points[0]:.13g}, {points[1]:.13g})" if points[1:] else round(points[0], 12)
    }
