"""Whether the columns that were recognised make a task table, and what to say if they do not."""

import re

from ndsan_des.formats.files import located
from ndsan_des.formats.tables.cells import is_nothing
from ndsan_des.formats.tables.headings import LINKS, THREE_POINTS, TIMES
from ndsan_des.formats.tables.table import Table
from ndsan_des.model.errors import InputError, listing, one_of, quote

ROLES = (
    "id",
    "name",
    *LINKS,
    *TIMES,
    "risk_probability",
    "rework",
    "resources",
    "priority",
    "lag",
    "link_type",
)


def settle_roles(table: Table, order: str | None) -> None:
    """A column that loses its role here is named as ignored, like any other."""
    roles = table.roles
    if "id" not in roles and "name" in roles:
        roles["id"] = roles.pop("name")
    if "id" not in roles:
        raise _lacking(table, "the ids", "id")
    _settle_durations(table)
    if len(half_a_risk := roles.keys() & {"risk_probability", "risk_delay"}) == 1:
        del roles[half_a_risk.pop()]
    if not all(re.fullmatch(r"-?[\d.]+", text) for text in table.texts("priority")):
        del roles["priority"]
    if order is None and not roles.keys() & set(LINKS):
        otherwise = ", or give --order sequence or --order parallel"
        raise _lacking(table, "the dependencies", "predecessors", otherwise)
    if order is not None:
        with located("--order"):
            one_of(order, ("sequence", "parallel"), "order")
        if not all(map(is_nothing, table.texts(*LINKS))):
            problem = "the table has dependencies, which --order would overrule"
            raise InputError(f"{table.place}:{table.line}: {problem}; leave it out")


def _settle_durations(table: Table) -> None:
    roles = table.roles
    missing = [role for role in THREE_POINTS if role not in roles]
    if "duration" in roles and missing == ["likely"]:  # as in Min, Duration, Max
        roles["likely"] = roles.pop("duration")
    elif "duration" in roles and missing == ["optimistic", "pessimistic"]:  # another kind of mode
        del roles["likely"]
    elif len(missing) in (1, 2):
        otherwise = ", or --column duration=HEADER for a single estimate"
        raise _lacking(table, f"the {missing[0]} times", missing[0], otherwise)
    elif missing and "duration" not in roles:
        raise _lacking(table, "the durations", "duration")


def _lacking(table: Table, what: str, role: str, otherwise: str = "") -> InputError:
    found = listing(quote(heading.text) for heading in table.headings if heading.text)
    return InputError(
        f"{table.place}:{table.line}: cannot tell which column holds {what} among {found}; "
        f"say so, as in --column {role}=HEADER{otherwise}"
    )
