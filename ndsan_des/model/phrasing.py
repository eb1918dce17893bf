"""Lists, chances and times as people say them."""

import math
from collections.abc import Iterable


def spoken(items: Iterable[str], most: int = 4) -> str:
    """A list as it is said: "a, b and c"."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def percent(share: float) -> str:
    """A chance in whole percent, but never rounded to a false 0% or 100%."""
    nearest_end = min(share, 1 - share)
    places = 0 if nearest_end <= 1e-12 else max(0, math.ceil(-math.log10(nearest_end) - 2 - 1e-9))
    return f"{share:.{places}%}"


def decimals(scale: float) -> int:
    return 3 - math.floor(math.log10(scale * 3)) if 0 < scale < math.inf else 0


def rounded(time: float, scale: float) -> str:
    """A time to the precision that suits times as large as ``scale``: three or four digits."""
    if not math.isfinite(time):
        return "?"
    if 0 < scale < 1e-3 or scale >= 1e10:
        return f"{time:.4g}"
    places = decimals(scale)
    if time and abs(time) < 0.5 * 10**-places:
        return f"{time:.1g}" if abs(time) > 1e-11 * scale and places >= 0 else f"{round(time)}"
    text = f"{time:,.{max(places + (abs(time) < 10 ** (1 - places)), 0)}f}"  # two digits at least
    return text.rstrip("0").rstrip(".") if "." in text else text


def one_line(text: str) -> str:
    """Text as it reads on a screen, where line breaks and runs of spaces do not show."""
    return " ".join(text.split())
