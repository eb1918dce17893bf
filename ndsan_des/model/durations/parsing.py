"""Durations from text such as ``triangular(2, 4, 5)``. The text is parsed, never evaluated."""

import re
from dataclasses import MISSING, fields, replace
from functools import lru_cache
from typing import Any, Protocol, TypeAlias

from ndsan_des.model.durations.bounded import Constant, Pert, Triangular, Uniform
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.given import Discrete, FromScipy
from ndsan_des.model.durations.tailed import (
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    Pareto,
    Percentiles,
    Weibull,
)
from ndsan_des.model.errors import InputError, quote, suggest
from ndsan_des.model.numbers import nonnegative, probability


class FrozenDistribution(Protocol):
    """What is needed of a frozen ``scipy.stats`` distribution."""

    def ppf(self, q: Any, /) -> Any: ...
    def support(self) -> Any: ...


DurationLike: TypeAlias = Duration | float | str | FrozenDistribution

FAMILIES: dict[str, type[Duration]] = {
    family.family: family
    for family in (
        Triangular,
        Pert,
        Uniform,
        Exponential,
        Weibull,
        Pareto,
        Normal,
        Lognormal,
        Gamma,
        Percentiles,
        Discrete,
    )
}

_CALL = re.compile(r"([A-Za-z_][\w-]*)\s*\((.*)\)", re.DOTALL)
_ARGUMENT = re.compile(r"\s*+(?:(\w++)\s*+=)?\s*+(\[[^\[\]]*+\]|[^\[\],=]++)\s*+(?:,|\Z)")


def as_duration(value: DurationLike) -> Duration:
    """The duration that a number, a text or a frozen SciPy distribution stands for."""
    if isinstance(value, Duration):
        return value
    if isinstance(value, str):
        return _parse(value.strip())
    if hasattr(value, "ppf"):
        if callable(value):
            raise InputError("duration is a SciPy family; freeze it first, as in expon(scale=2)")
        return FromScipy(value)
    return Constant(nonnegative(value, "duration"))


def scaled(duration: Duration, factor: float) -> Duration:
    """The same in another unit, or a share of it."""

    def converted(name: str, value: Any) -> Any:
        power = {"shape": 0, "sigmas": 0, "probabilities": 0, "variance": 2}.get(name, 1)
        if isinstance(value, tuple):
            return tuple(converted(name, one) for one in value)
        return value and float(f"{value * factor**power:.15g}")

    if factor in (0, 1):
        return duration if factor else Constant(0.0)
    names = (field.name for field in fields(duration))
    return replace(duration, **{name: converted(name, getattr(duration, name)) for name in names})


@lru_cache(maxsize=4096)
def _parse(text: str) -> Duration:
    call = _CALL.fullmatch(text)
    if call is None and ("(" in text or text.lower() in FAMILIES):
        raise InputError(f"duration {quote(text)} is not of the form triangular(2, 4, 5)")
    if call is None:
        return Constant(nonnegative(text, "duration"))
    try:
        family = FAMILIES.get(call[1].lower())
        if call[1].lower() in ("min", "max"):
            construct = "race" if call[1].lower() == "min" else "parallel"
            raise InputError(f"durations are not combined; make each an activity in a {construct}")
        if family is None:
            raise InputError(f"unknown distribution {quote(call[1])}; {suggest(call[1], FAMILIES)}")
        convert = _list if family is Discrete else nonnegative
        arguments = _bind(family, call[2].strip())
        return family(**{name: convert(value, name) for name, value in arguments.items()})
    except InputError as error:
        raise InputError(f"duration {quote(text)}: {error}") from None


def _bind(family: type[Duration], text: str) -> dict[str, str]:
    """Match the arguments, given by position or by name, to the family's parameters."""
    names = [field.name for field in fields(family)]
    positional = names[:2] if family is Normal else names
    usage = f"write {family.family}({', '.join(positional)})"
    if family is Discrete:
        usage = "write discrete([values], [probabilities])"
    bound: dict[str, str] = {}
    position = 0
    while position < len(text):
        argument = _ARGUMENT.match(text, position)
        if argument is None:
            raise InputError(f"cannot read {quote(text[position:].strip())}; {usage}")
        position = argument.end()
        if argument[1] is None and len(bound) >= len(positional):
            raise InputError(f"too many arguments; {usage}")
        if argument[1] is None and list(bound) != positional[: len(bound)]:
            raise InputError(f"{quote(argument[2].strip())} follows a named argument; name it too")
        name = (argument[1] or positional[len(bound)]).lower()
        if name not in names:
            raise InputError(f"unknown argument {quote(name)}; {suggest(name, names)}")
        if name in bound:
            raise InputError(f"{name} is given twice; {usage}")
        bound[name] = argument[2].strip()
    for field in fields(family):
        if field.default is MISSING and field.name not in bound:
            raise InputError(f"{field.name} is missing; {usage}")
    return bound


def _list(text: str, name: str) -> tuple[float, ...]:
    if not text.startswith("["):
        raise InputError(f"{name} must be a list in square brackets, as in discrete([1, 2])")
    items = text[1:-1].split(",") if text[1:-1].strip() else []
    if name == "probabilities":
        return tuple(probability(item, "a probability") for item in items)
    return tuple(nonnegative(item, "a value") for item in items)
