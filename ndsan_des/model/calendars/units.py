"""Units of time. A model's own unit is only a word, unless it has dates."""

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86_400.0,
    "weeks": 7 * 86_400.0,
    "months": 30 * 86_400.0,
    "years": 365 * 86_400.0,
}
_WORDS = {
    "seconds": "s sec second segundo seconde sekunden",
    "minutes": "min minute minuto minuten",
    "hours": "h hr hour hora heure std stunde stunden",
    "days": "d day dia día jour tag tage tagen",
    "weeks": "w wk week semana semaine woche wochen",
    "months": "mo mon month mes mês meses mois monat monate",
    "years": "y yr year ano año an jahr jahre",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}


def unit_named(word: str | None) -> str | None:
    """The key of ``SECONDS`` that a word such as "Day" or "hrs" stands for, if any."""
    word = (word or "").strip(" .").lower()
    return _UNITS.get(word) or (_UNITS.get(word.removesuffix("s")) if len(word) > 2 else None)


def seconds_in(unit: str | None) -> float | None:
    return SECONDS.get(unit_named(unit) or "")
