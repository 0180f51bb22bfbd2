"""Another model's name for a quantity, and its unit, as in "100 * homophily" or "100 - pct_happy"."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bridge.errors import InputError

_NUMBER = r"(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_BEFORE = re.compile(rf"(?:(-?{_NUMBER})\s*([-+])\s*)?(?:(-?{_NUMBER})\s*\*\s*)?(-\s*)?(.+)", re.DOTALL)
_ADDED = re.compile(rf"(.+?)(?:\s*(\+)\s*|\s+(-)\s+)({_NUMBER})", re.DOTALL)
_SCALED = re.compile(rf"(.*?[^*/\s])\s*([*/])\s*(-?{_NUMBER})", re.DOTALL)


class Alias(NamedTuple):
    """Our value is `scale` times that of `name`, plus `offset`. Fractions, so that 30 / 100 is 0.3."""

    name: str
    scale: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    @classmethod
    def read(cls, text: str) -> "Alias":
        found = _BEFORE.fullmatch(text.strip())
        if not found:
            return cls("")
        first, sign, factor, minus, name = found.groups()
        offset = Fraction(first or 0)
        scale = Fraction(factor or 1) * (-1 if (sign == "-") != bool(minus) else 1)
        if added := _ADDED.fullmatch(name):
            name, offset = added[1], offset + Fraction(added[4]) * (-1 if added[3] else 1)
        if scaled := _SCALED.fullmatch(name):
            name, by = scaled[1], Fraction(scaled[3])
            scale = scale * by if scaled[2] == "*" or not by else scale / by
        if re.search(r"\s[-+*/^]\s|\*\*", re.sub(r"\(.*\)|\[.*\]", "", name, flags=re.DOTALL)):
            return cls(text.strip())  # code, whose own rules of precedence hold
        if not scale:
            raise InputError(f"{text!r} multiplies or divides by 0.")
        return cls(name.strip(), scale, offset)

    @property
    def is_plain(self) -> bool:
        return self.scale == 1 and not self.offset

    def reversed(self, ours: str) -> str:
        """The text that says the same from the other side."""
        if self.is_plain:
            return ours
        scale, offset = 1 / self.scale, -self.offset / self.scale
        return f"{float(offset)!r} + {scale.numerator} * {ours} / {scale.denominator}"

    def theirs(self, value: Any) -> Any:
        """Of a parameter's value, or of an array."""
        if self.is_plain:
            return value
        if isinstance(value, np.ndarray):
            return (self._numbers(value) - float(self.offset)) * self.scale.denominator / self.scale.numerator
        return float((Fraction(repr(self._number(value))) - self.offset) / self.scale)

    def ours(self, value: Any) -> Any:
        if self.is_plain:
            return value
        if isinstance(value, np.ndarray):
            return self._numbers(value) * self.scale.numerator / self.scale.denominator + float(self.offset)
        return float(Fraction(repr(self._number(value))) * self.scale + self.offset)

    def _number(self, value: Any) -> float:
        if not isinstance(value, int | float | np.number | np.bool_):
            raise InputError(f"{self.name} has a unit to convert, so it must be a number, not {value!r}.")
        return float(value)

    def _numbers(self, values: Any) -> Any:
        if values.dtype != object:
            return values.astype(float)
        return np.array([np.nan if each is None else self._number(each) for each in values])
