"""A NetLogo source file that creates a population, for models that use no Python.

Names become identifiers that can hold no code, and values become literals.
"""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bridge._base.frames import cell_error, not_finite
from bridge._base.names import match, match_columns
from bridge.errors import InputError

_IDENTIFIER = re.compile(r"(?![-.\d]+(?:e[-+]?\d+)?$)[\w?%#$&'!*+/:<=>^.\-]+", re.IGNORECASE)
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_BREAKS = re.compile("[\0\x0b\x0c\x1c-\x1e\x85\u2028\u2029\ud800-\udfff]")  # NetLogo has no escape for these


def _identifier(name: str) -> str:
    if not _IDENTIFIER.fullmatch(name):
        raise InputError(
            f"{name!r} cannot be a name in NetLogo. Give another with --map (columns=) or --breed."
        )
    return name


def _literal(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and not _BREAKS.search(value):
        return f'"{value.translate(_ESCAPES)}"'
    if isinstance(value, int | float) and float(value) == value and math.isfinite(value):
        return repr(value if abs(value) < 2**53 else float(value))
    if isinstance(value, list | tuple):
        return f"[{' '.join(map(_literal, value))}]"
    if value is None:
        return "nobody"
    raise ValueError(
        not_finite(value) if isinstance(value, float) else f"{value!r} cannot be written in NetLogo"
    )


def _literals(column: "pd.Series[Any]") -> Iterator[str]:
    for at, value in enumerate(column.tolist()):
        try:
            yield _literal(value)
        except ValueError as error:
            raise cell_error(column, at, str(error)) from None


def write_nls(
    chunks: Iterator[pd.DataFrame],
    path: Path,
    breed: str,
    mapping: Mapping[str, str] | None,
    about: dict[str, Any],
) -> None:
    first = next(chunks)
    names = [str(column) for column in first.columns]
    chosen = {name: re.sub(r"[^\w?]+", "-", name.lower()).strip("-") for name in names}
    chosen |= {match(key, names, "There is no column"): variable for key, variable in (mapping or {}).items()}
    distinct = list(dict.fromkeys(_identifier(variable.lower()) for variable in chosen.values()))
    variables = match_columns(names, distinct, breed, chosen)
    breed = _identifier(breed)
    seed = f", seed {about['seed']}" if "seed" in about else ""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            f"; A population from abm-bridge {about['abm-bridge']} (format {about['format']}{seed}).\n"
            f"; Name this file in __includes, and call load-{breed} after clear-all. The model must "
            f"declare:\n;   {breed}-own [ {' '.join(variables)} ]\n\n"
            f"to load-{breed}\n  foreach {breed}-rows [ population-row ->\n    create-{breed} 1 [\n"
        )
        file.writelines(f"      set {name} item {at} population-row\n" for at, name in enumerate(variables))
        file.write(f"    ]\n  ]\nend\n\nto-report {breed}-rows\n  report [\n")
        for chunk in itertools.chain([first], chunks):
            rows = zip(*(_literals(column) for _, column in chunk.items()), strict=True)
            file.writelines(f"    [{' '.join(row)}]\n" for row in rows)
        file.write("  ]\nend\n")
