"""Numba's settings for our hot loops. Import this only from a module that is itself imported late."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # there is no folder that the cache could be written to
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
