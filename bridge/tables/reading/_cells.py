"""What one cell of a printed table holds, and which number it means."""

import enum
import functools
import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from bridge.errors import InputError


class Kind(enum.Enum):
    BLANK = enum.auto()
    NUMBER = enum.auto()
    DASH = enum.auto()  # stands where a number could: a dash, NA, ns
    ASIDE = enum.auto()  # about a number: an interval, a range, a p value
    TEXT = enum.auto()


class Cell(NamedTuple):
    text: str
    kind: Kind
    digits: str = ""  # the number without its marks, with its points and commas as printed
    second: str = ""  # the 1.2 of "3.4 (1.2)" and of "3.4 ± 1.2"
    bracketed: bool = False

    @property
    def integer(self) -> int | None:
        """The value of 3, 3. or (3), as a column heading or a row number would be written."""
        digits = self.digits.removesuffix(".")
        return int(digits) if re.fullmatch(r"-?\d{1,18}", digits) and not self.second else None

    @property
    def is_value(self) -> bool:
        return self.kind not in (Kind.BLANK, Kind.TEXT)


class Row(NamedTuple):
    where: str  # "line 7", for messages
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else BLANK

    def filled(self) -> list[tuple[int, Cell]]:
        return [(column, cell) for column, cell in enumerate(self.cells) if cell.kind is not Kind.BLANK]


BLANK = Cell("", Kind.BLANK)

MINUS_SIGNS = "-\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"
MARKS = "*\u2217\u204e\u2605\u2020\u2021\u00a7\u00b6#+\u00b0\u00b9\u00b2\u00b3\u2070\u2074-\u2079\u207a"
RAISED_LETTERS = "\u00aa\u02b0-\u02b8\u02e1-\u02e3\u1d43-\u1d5b\u1d9c\u1da0\u207f"

_PLAIN = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-") | {"\u00b7": ".", "\u2019": "'", "\\": None, "`": None, "_": None}
)
_INVISIBLE = str.maketrans(dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_DIGITS = r"(?:(?:\d{1,3}(?:[ ',.]\d{3})+|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_NUMBER = rf"[-+]? ?[$€£]? ?{_DIGITS}"
_NOTES = rf"(?:[ ,]*(?:[{MARKS}{RAISED_LETTERS}]|\^\S+|n\.?s\.?|\((?:\*+|n\.?s\.?)\)))*"
_VALUE = re.compile(
    rf"\** ?(?P<open>[(\[])?\**(?P<digits>{_NUMBER})(?P<letters> ?[a-z](?:,? ?[a-z])?(?![\w.]))?{_NOTES}"
    rf"(?(open)[)\]]{_NOTES})"
    rf"(?: ?(?:\( ?(?P<second>{_NUMBER}) ?\)|(?:±|\+/-) ?(?P<spread>{_NUMBER})"
    rf"|[(\[][^()\[\]]*\d[^()\[\]]*[)\]]|,? ?p ?[<=>].*){_NOTES})*"
)
_DASH = re.compile(r"\**\(?(?:-+|\.{1,3}|\u2026|<?na>?|n/a|nan|#n/a|null|n\.? ?s\.?)\)?\**", re.IGNORECASE)
_ASIDE = re.compile(
    rf"[(\[]? ?(?:\*?[pnN]\*? ?[<=>]|[<>\u2264]) ?{_NUMBER}{_NOTES}[)\]]?"
    rf"|[(\[] ?{_NUMBER} ?[,;] ?{_NUMBER} ?[)\]]|[(\[]?{_NUMBER} ?(?:-|to) ?{_NUMBER}[)\]]?"
)
_LONGEST = 80
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")


@functools.lru_cache(maxsize=1 << 16)
def parse(raw: str) -> Cell:
    text = " ".join(raw.translate(_INVISIBLE).split())
    if not text:
        return BLANK
    plain = text.translate(_PLAIN)
    if plain.count("$") > 1 or "^{" in plain:  # TeX's math, in Markdown or HTML
        plain = re.sub(r"[${}]", "", re.sub(r"\^\{[^}]*\}", "*", plain)).replace("mathbf", "").strip()
    if len(plain) > _LONGEST:
        return Cell(text, Kind.TEXT)
    found = _VALUE.fullmatch(plain)
    # A footnote letter follows a decimal fraction; "2a" is a name.
    if found and (not found["letters"] or re.search(r"[.,]\d", found["digits"])):
        second = found["second"] or found["spread"] or ""
        return Cell(text, Kind.NUMBER, _bare(found["digits"]), _bare(second), bool(found["open"]))
    if _DASH.fullmatch(plain):
        return Cell(text, Kind.DASH)
    return Cell(text, Kind.ASIDE if _ASIDE.fullmatch(plain) else Kind.TEXT)


def _bare(number: str) -> str:
    return re.sub(r"^\+|[ '$€£]", "", number)


def from_value(value: object) -> Cell:
    """The cell for a value of a spreadsheet or a DataFrame, whose numbers have no doubtful commas."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if not math.isfinite(number):
            return BLANK if math.isnan(number) else Cell(str(number), Kind.TEXT)
        if number.is_integer():
            return Cell(str(int(number)), Kind.NUMBER, str(int(number)))
        return Cell(repr(number), Kind.NUMBER, f"{number:.17e}")
    return BLANK if value is None else parse(str(value))


class Numbers:
    """Turns digits into numbers. Whether 2,000 is two or two thousand follows from the rest of the table."""

    def __init__(self, cells: Iterable[Cell], decimal: str | None) -> None:
        self._decimal = decimal or self._infer({cell.digits for cell in cells})

    @staticmethod
    def _infer(printed: set[str]) -> str | None:
        certain, doubtful = set(), set()
        for digits in printed:
            if grouped := _GROUPED.fullmatch(digits):
                doubtful.add(grouped[1])
            elif last := re.search(r"^[^.,]*([.,])\d+$", digits):
                certain.add(last[1])
        if len(certain) == 1:
            return certain.pop()
        return "." if not certain and doubtful == {"."} else None

    def __call__(self, digits: str, where: str) -> float:
        marks = [each for each in digits if each in ".,"]
        if grouped := _GROUPED.fullmatch(digits):
            if self._decimal is None:
                raise InputError(
                    f"{where}: {digits} could have a decimal mark or a thousands separator. "
                    "Say which mark is the decimal one with --decimal (decimal=)."
                )
            decimal = grouped[1] if grouped[1] == self._decimal else ""
        else:
            decimal = marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
        if len(marks) > 1 and not re.fullmatch(r"-?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", digits):
            raise InputError(f"{where}: {digits} is not a number.")
        for mark in set(marks) - {decimal}:
            digits = digits.replace(mark, "")
        return float(digits.replace(",", "."))
