"""What a column's heading means: the words that people use, and the role that each suggests."""

import re
import unicodedata
from dataclasses import dataclass
from typing import TypeAlias

from ndsan_des.model.calendars.units import unit_named

THREE_POINTS = ("optimistic", "likely", "pessimistic")
TIMES = ("duration", *THREE_POINTS, "risk_delay")
CHANCES = ("risk_probability", "rework", "probability")
LINKS = ("predecessors", "successors")

Vocabulary: TypeAlias = list[tuple[str, frozenset[str]]]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Words that say little are left out of a key: "Most likely task duration" has the key "mostlikely".
_OF_A_TASK = _words(
    "task tasks activity activities act job step node item element flow atividade actividad "
    "activite activites tarefa tarea tache taches vorgang aufgabe"
)
_FILLERS = _words(
    "of the in de da do del la immediate direct required needed estimated planned original normal "
    "working work business calendar optional case event"
)
_DURATION = _words("duration durations dur duracao duracion duree dauer durata")
_TIME = _DURATION | _words("t time times estimate estimates est tempo tiempo zeit")
_SYMBOLS = _words("a m b o p s t to tm tp te ml fs id ids")  # as in "Optimistic (a)"

_CHANCE = "probability prob p chance likelihood rate"

# Roles and their keys. An earlier line has the first pick of the columns.
NAMES: Vocabulary = [
    (role, _words(keys))
    for role, keys in [
        ("id", "id code codigo key ref taskid activityid"),
        ("name", "name title label nome nombre nom bezeichnung vorgangsname taskname activityname"),
        (
            "predecessors",
            "predecessor predecessors predecessorid predecessorids predecesor predecesors pred "
            "preds "
            "preceding precededby precedence precedences precedent precedents prerequisite "
            "prerequisites dependency dependencies deps depends dependson dependenton after "
            "blockedby previous predecessora predecessoras predecesora predecesoras predecesores "
            "precedente precedentes precedencia antecessora antecessoras antecedent antecedents "
            "predecesseur predecesseurs anteriorite anteriorites anterieure anterieures vorganger",
        ),
        (
            "successors",
            "successor successors successorid successorids succ succs precedes precede followedby "
            "following followers sucessora sucessoras sucesora sucesoras successeurs nachfolger",
        ),
        ("duration", "duration"),
        (
            "optimistic",
            "optimistic optimist opt optimistisch optimista optimiste otimista best min minimum "
            "low "
            "shortest",
        ),
        (
            "likely",
            "likely mostlikely most ml mode probable mostprobable realistic provavel maisprovavel "
            "masprobable plusprobable wahrscheinlich realistisch",
        ),
        (
            "pessimistic",
            "pessimistic pessimist pess pes pessimistisch pessimista pesimista pessimiste worst "
            "max "
            "maximum high longest",
        ),
        ("risk_probability", " ".join(f"risk{w} {w}risk" for w in _CHANCE.split())),
        ("risk_delay", "riskdelay riskimpact"),
        ("rework", "rework redo " + " ".join(f"rework{w} {w}rework" for w in _CHANCE.split())),
        ("resources", "resource resources resourcename resourcenames resourceneeds needs recursos"),
        ("priority", "priority"),
        ("lag", "lag lags leadlag"),
        ("link_type", "linktype dependencytype predecessortype relation relationship relationtype"),
        ("probability", "probability prob chance"),
        ("capacity", "capacity"),
        ("id", "no n nr num number # uid"),
        ("id", "task"),
        ("name", "task"),
        ("name", "description desc descricao descripcion beschreibung"),
        ("duration", "time expected distribution te"),
        ("risk_delay", "risk delay impact"),
        ("id", "wbs a"),
        ("predecessors", "p ip"),
        ("probability", "p"),
    ]
]

# These mean three estimates only as a full set: on its own, P is for predecessors.
LETTERS = [s.split() for s in ("a m b", "o m p", "o ml p", "to tm tp", "t0 tm tp", "ta tm tb")]

HARMLESS = _words(
    "es ef ls lf earlystart earlyfinish latestart latefinish slack float totalslack totalfloat "
    "freeslack freefloat critical note notes comment comments remarks description owner phase "
    "category kind cost costs budget"
)


@dataclass(frozen=True)
class Heading:
    text: str
    key: str
    unit: str | None
    is_percent: bool
    is_numbered: bool  # as in "Predecessor 2"

    def suits(self, role: str) -> bool:
        """Rework in days is no chance, and an impact in percent is no delay."""
        return (role in TIMES or not self.unit) and (role in CHANCES or not self.is_percent)


def read_headings(cells: list[str]) -> list[Heading]:
    has_max = any(re.search(r"(?i)(?<![a-z])max(?![a-z])", cell) for cell in cells)
    return [_heading(cell, min_is_a_unit=not has_max) for cell in cells]


def _split(text: str) -> list[str]:
    """Words in lower case without accents. Signs of money count, as they change the meaning."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    plain = unicodedata.normalize("NFKD", spaced).casefold()
    return re.findall(r"[^\W_]+|[#%$€£¥]", re.sub(r"[\u0300-\u036f]", "", plain))


def _heading(text: str, *, min_is_a_unit: bool) -> Heading:
    brackets = r"[(\[].*?[)\]]"
    outside = _split(re.sub(brackets, " ", text))
    inside = _split(" ".join(re.findall(brackets, text.replace("(s)", ""))))
    is_numbered = len(outside) > 1 and outside[-1].isdecimal()
    outside = outside[:-1] if is_numbered else outside
    if set(outside) - _TIME:
        inside = [word for word in inside if word not in _SYMBOLS or unit_named(word)]
    could_be_units = [*inside, *(w for w in outside[-1:] if len(w) > 3 or outside[1:])]
    units = [w for w in could_be_units if unit_named(w) and (w != "min" or min_is_a_unit)]
    percent = {"%", "pct", "percent"} & {*outside, *inside}
    words = [word for word in outside + inside if word not in {*units, *percent, *_FILLERS}]
    unit = unit_named(units[0]) if units else None
    return Heading(text, _key(words, unit), unit, bool(percent), is_numbered)


def _key(words: list[str], unit: str | None) -> str:
    if telling := [word for word in words if word not in _OF_A_TASK and word not in _TIME]:
        return "".join(telling)
    if _DURATION & set(words):
        return "duration"
    return "time" if unit or _TIME & set(words) else "task" if words else ""
