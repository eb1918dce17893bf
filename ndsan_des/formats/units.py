"""Units of time, for the formats that have a real clock. A model's own unit is only a word."""

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86_400.0,
    "weeks": 7 * 86_400.0,
    "months": 30 * 86_400.0,
    "years": 365 * 86_400.0,
}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"w": "week", "wk": "week", "mo": "month", "y": "year", "yr": "year"}


def unit_named(word: str | None) -> str | None:
    """The key of ``SECONDS`` that a word such as "Day" or "hrs" stands for, if any."""
    word = (word or "").strip().lower()
    singular = word.removesuffix("s") or word
    plural = _SHORT.get(singular, singular) + "s"
    return plural if plural in SECONDS else None


def seconds_in(unit: str | None) -> float | None:
    return SECONDS.get(unit_named(unit) or "")
