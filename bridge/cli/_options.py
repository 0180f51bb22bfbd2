"""Options that several commands share."""

import re
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from bridge.errors import InputError


def option(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


Backend = Annotated[
    str | None, option(metavar="auto|r|numpy", help="Where to draw. Both give one population.")
]
Method = Annotated[
    str | None, option(metavar="symmetric|paper", help="As mvtnorm (default), or as Nissen & Saft.")
]
Margins = Annotated[
    list[str] | None,
    option("--margin", metavar="NAME=SPEC", help="binary, likert:1:5, bounded:0:1, count, lognormal, ..."),
]
Repair = Annotated[bool, typer.Option("--repair", help="Take the nearest possible correlations.")]
Exact = Annotated[bool, typer.Option("--exact", help="Give the sample itself the table's statistics.")]
Mapping = Annotated[list[str] | None, option("--map", metavar="COLUMN=VARIABLE", help="Where names differ.")]
Triangle = Annotated[
    str | None, option(metavar="lower|upper", help="The triangle to read, where they differ.")
]
Diagonal = Annotated[
    str | None, option(metavar="ignore|variance|sd", help="What the table's diagonal holds.")
]
Blank = Annotated[float | None, option(metavar="R", help="The value for correlations that are missing.")]
Coefficient = Annotated[str | None, option(metavar="pearson|spearman|kendall", help="What the table's are.")]
DecimalMark = Annotated[str | None, option(metavar=".|,", help="The decimal mark, where it is in doubt.")]
Sheet = Annotated[str | None, option(metavar="NAME", help="The one sheet of a workbook to read.")]
Encoding = Annotated[str | None, option(metavar="NAME", help="The table's, unless Unicode or Windows-1252.")]


READING = ["triangle", "diagonal", "blank", "coefficient", "decimal", "sheet", "encoding"]


def assignments(flag: str, given: list[str] | None) -> dict[str, str] | None:
    """The NAME=VALUE pairs of an option that may be repeated."""
    pairs: dict[str, str] = {}
    for each in given or []:
        # A table's name may have a sign in brackets, as in "Sex (1 = female)=binary".
        found = re.fullmatch(r"((?:\([^()]*\)|\[[^\[\]]*\]|[^=])+?)=(.*)", each, re.DOTALL)
        name, value = (found[1].strip(), found[2].strip()) if found else ("", "")
        if not name:
            raise InputError(f"{flag} takes NAME=VALUE, but it was given {each!r}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} two values.")
    return pairs or None


def largest_miss(fit: Any, achieved: str) -> str:
    """How near the correlations in a table from `fit` come to their targets; empty if there are none."""
    pairs = fit[fit["statistic"] == "r"].dropna(subset=achieved)
    if pairs.empty:
        return ""
    gaps = abs(pairs[achieved] - pairs["target"])
    return f"within {gaps.max():.3f} of the table's (sampling error {1.96 * pairs['se'][gaps.idxmax()]:.3f})"


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
