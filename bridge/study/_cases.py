"""A CSV file with a row for each case and a column for each parameter."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bridge._base.csv import read_cells, with_decimal_points
from bridge._base.files import naming
from bridge._base.names import match
from bridge.errors import InputError
from bridge.netlogo import ModelFile, literal
from bridge.running import SEED, Case
from bridge.study._design import check_size

_MAX_BYTES = 2**26
_TRUTHS = dict.fromkeys(["true", "on", "yes", "1"], True) | dict.fromkeys(["false", "off", "no", "0"], False)


def read_cases(path: Path, model: ModelFile) -> tuple[list[Case], list[str]]:
    """With notes."""
    rows, separator, notes = read_cells(path, _MAX_BYTES)
    known = [*model.widgets, *model.variables["globals"], SEED]
    with naming(path):
        first = _header_line(rows, known)
        header, lines = [name.strip() for name in rows[first]], [line for line in rows if line > first]
        if not lines:
            raise InputError("it needs a row of parameters, and under it a row for each case.")
        check_size(len(lines))
        columns = {}
        for at in range(max(len(header), *(len(rows[line]) for line in lines))):
            texts, heading = ["".join(rows[line][at : at + 1]).strip() for line in lines], header[at : at + 1]
            if not any(heading) and (not at or not any(texts)):  # R and pandas write the rows' names so
                continue
            name = match(heading[0], known, "the model has no global") if any(heading) else ""
            if not name or name in columns:
                raise InputError(f"column {at + 1} needs a name of its own.")
            cells = zip(lines, texts, with_decimal_points(texts, separator), strict=True)
            columns[name] = [_value(name, model, *cell) for cell in cells]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], notes


def _header_line(rows: dict[int, list[str]], known: Sequence[str]) -> int:
    """Titles are lone cells that name no parameter."""
    if not rows:
        raise InputError("it is empty.")
    for line, row in rows.items():
        cells = [cell.strip() for cell in row if cell.strip()]
        try:
            if len(cells) > 1 or match(cells[0], known, ""):
                return line
        except InputError:
            continue
    return min(rows)


def _value(name: str, model: ModelFile, line: int, text: str, numeral: str) -> Any:
    """The widget tells what a cell means: 1 is a number for a slider, and true for a switch."""
    widget = model.widgets.get(name)
    try:
        number = float(numeral) if math.isfinite(float(numeral)) else None
    except ValueError:
        number = None
    found: Any
    if widget and widget.choices:
        wanted = f"one of {widget.choices}"
        fitting = (
            [each for each in widget.choices if each == text]
            or [each for each in widget.choices if str(each).casefold() == text.casefold()]
            or [each for each in widget.choices if each in (number, literal(text))]
        )
        found = next(iter(fitting), None)
    elif widget and widget.kind == "switch":
        wanted, found = "true or false", _TRUTHS.get(text.lower())
    elif widget and isinstance(widget.value, str):
        return text
    elif widget or name == SEED:
        wanted, found = "a plain number", number
    else:
        wanted, found = "a value", number if number is not None else literal(text) if text else None
    if found is None:
        raise InputError(f"line {line}, column {name!r}: {text!r} is not {wanted}.")
    return found
