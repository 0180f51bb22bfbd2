"""Checks of arguments that several packages take."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from bridge.errors import InputError

# R's set.seed and NetLogo's random-seed both take 32-bit integers; R keeps the lowest for NA.
MAX_SEED = 2**31 - 1


def whole_number(what: str, value: object, low: int, high: int | None = None) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if low <= number and (high is None or number <= high):
            return number
    allowed = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
    raise InputError(f"{what} must be a whole number {allowed}, but it is {value!r}.")


def check_seed(seed: object) -> int:
    return whole_number("The seed", seed, -MAX_SEED, MAX_SEED)


def check_choice(what: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, but it is {value!r}.")


def finite_number(what: str, value: object, above: float = -math.inf) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and above < float(value) < math.inf:
        return float(value)
    raise InputError(
        f"{what} must be a number{f' above {above:g}' * (above > -math.inf)}, but it is {value!r}."
    )
