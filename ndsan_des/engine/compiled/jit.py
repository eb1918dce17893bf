"""How loops are compiled. There is no fast-math, so they give numpy's results to the last bit."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The loops allocate nothing, so they do without counting references, which would double their time.
_SETTINGS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def inner(function: Function) -> Function:
    """For use inside other loops."""
    return cast(
        "Function",
        numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_SETTINGS)(
            function
        ),
    )


def outer(*examples: object) -> Callable[[Function], Function]:
    """Compile at once, for arguments of the same types as these, and keep it if there is room."""
    signature = tuple(map(numba.typeof, examples))

    def compiled(function: Function) -> Function:
        try:
            return cast("Function", numba.njit(signature, cache=True, **_SETTINGS)(function))
        except (RuntimeError, OSError):  # no folder can be written
            return cast("Function", numba.njit(signature, **_SETTINGS)(function))

    return compiled
