"""The numbers found in a table's blocks, each under its variables and with the place where it stands."""

import functools
import math
from collections import Counter

import numpy as np

from bridge._base.names import essence
from bridge.errors import InputError
from bridge.tables._table import check_size
from bridge.tables.reading import _vocabulary as words
from bridge.tables.reading._cells import Cell, Kind, Numbers


class Variables:
    """The variables in the order of their first rows. A wide table repeats them block after block."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, int | None], int] = {}
        self._by_essence: dict[str, list[int]] = {}
        self.names: list[str] = []
        self.numbers: list[int | None] = []

    def __len__(self) -> int:
        return len(self.names)

    def add(self, name: str, number: int | None) -> int:
        if (name, number) not in self._known:
            check_size(len(self) + 1)
            self._known[name, number] = len(self)
            self._by_essence.setdefault(essence(name), []).append(len(self))
            self.names.append(name)
            self.numbers.append(number)
        return self._known[name, number]

    def numbered(self, number: int) -> int | None:
        if any(each is not None for each in self.numbers):
            return self.numbers.index(number) if self.numbers.count(number) == 1 else None
        return number - 1 if 0 < number <= len(self) else None

    def named(self, label: str) -> int | None:
        number, name = words.unnumber(label)
        found = self._by_essence.get(essence(name), []) if name else []
        if len(found) > 1:
            found = [at for at in found if self.names[at] == name and number in (None, self.numbers[at])]
        if len(found) == 1:
            return found[0]
        return None if number is None else self.numbered(number)

    def abbreviated(self, heading: str) -> int | None:
        found = [at for at, name in enumerate(self.names) if words.abbreviates(heading, name)]
        return found[0] if len(found) == 1 else None

    def unique_names(self) -> list[str]:
        """Names for the population: two rows that differ only in their numbers keep them."""
        repeats = Counter(self.names)
        return [
            (f"{name} ({number})" if repeats[name] > 1 else name) if name else f"x{at + 1}"
            for at, (name, number) in enumerate(zip(self.names, self.numbers, strict=True))
        ]


class Findings:
    def __init__(self, variables: Variables, numbers: Numbers) -> None:
        self.variables = variables
        self.names = variables.unique_names()
        self.matrix = np.full((len(variables), len(variables)), np.nan)
        self.bracketed = np.zeros(self.matrix.shape, dtype=bool)
        self.slack = np.zeros(self.matrix.shape, dtype=np.float32)  # what rounding may have hidden
        self.unread: dict[tuple[int, int], str] = {}  # what stands in a cell that holds no number
        self.lines: dict[int, str] = {}  # where each variable's first row of correlations is
        self.statistics: dict[str, dict[int, float]] = {"mean": {}, "sd": {}, "variance": {}}
        self.notes: list[str] = []
        self._number = functools.lru_cache(maxsize=1 << 16)(numbers)

    def pair(self, i: int, j: int) -> str:
        return f"r({self.names[i]}, {self.names[j]})"

    def add_correlation(self, i: int, j: int, cell: Cell, where: str) -> None:
        self.lines.setdefault(i, where)
        if cell.kind is not Kind.NUMBER:
            if cell.text:
                self.unread[i, j] = cell.text
            return
        value = 1.0 if i == j and cell.digits in ("1.000", "1,000") else self._number(cell.digits, where)
        if not math.isnan(self.matrix[i, j]) and self.matrix[i, j] != value:
            raise InputError(
                f"{where}: {self.pair(i, j)} is given twice, as {self.matrix[i, j]:g} and as {value:g}. "
                "If there are several tables, keep only the one that you mean."
            )
        self.matrix[i, j] = value
        self.bracketed[i, j] = cell.bracketed
        self.slack[i, j] = _slack(cell.digits)

    def add_statistic(self, kind: str, variable: int, cell: Cell, where: str) -> None:
        if kind == "mean and sd":
            parts = {"mean": cell.digits, "sd": cell.second}
        else:
            parts = {kind: cell.digits} if kind in self.statistics else {}
        for each, digits in parts.items():
            if not digits:
                if cell.kind in (Kind.TEXT, Kind.ASIDE):
                    raise InputError(
                        f"{where}: the {label(each)} of {self.names[variable]} is {cell.text!r}, "
                        "not a number."
                    )
                continue
            if each == "mean" and cell.bracketed:
                raise InputError(
                    f"{where}: the mean of {self.names[variable]} is {cell.text}. If the brackets mean a "
                    "negative number, write a minus sign; otherwise remove them."
                )
            value = self._number(digits, where)
            if self.statistics[each].setdefault(variable, value) != value:
                raise InputError(
                    f"{where}: the {label(each)} of {self.names[variable]} is given twice, as "
                    f"{self.statistics[each][variable]:g} and as {value:g}. If the table describes several "
                    "groups, keep only the one that you mean."
                )


@functools.lru_cache(maxsize=1 << 16)
def _slack(digits: str) -> float:
    """Half a unit of the last digit. So short a number as .3 may have lost its zeros, and gets none."""
    mantissa, _, exponent = digits.lower().replace(",", ".").partition("e")
    decimals = len(mantissa.partition(".")[2])
    return 0.5 * 10.0 ** min(int(exponent or 0) - decimals, 30) if decimals > 1 or len(mantissa) > 4 else 0


def label(statistic: str) -> str:
    return "SD" if statistic == "sd" else statistic
