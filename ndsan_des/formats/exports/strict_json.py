"""JSON that any parser takes."""

import json
import math


def as_json(data: object, indent: int | None = 2) -> str:
    """Strict JSON: a number that does not exist, such as the sd of one run, is null."""
    return json.dumps(_finite(data), indent=indent, allow_nan=False)


def _finite(data: object) -> object:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
