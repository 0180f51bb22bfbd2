"""What the R package calls through reticulate. Its counterpart is r/R/exchange.R.

Only text, numbers, bytes, lists and dicts cross, so that any reticulate works with any NumPy and pandas.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import bridge
from bridge._base.notes import collected
from bridge.errors import BridgeError, InputError
from bridge.population import use_host


def _to_r(value: Any) -> Any:
    """A dict with the key "" tells its kind there. Any other is a named list."""
    if isinstance(value, pd.DataFrame):
        frame = value.reset_index() if value.index.name else value
        columns = [_column_to_r(column) for _, column in frame.items()]
        return {
            "": "frame",
            "names": list(map(str, frame)),
            "columns": columns,
            "rows": len(frame),
            "attrs": _to_r(value.attrs),
        }
    if isinstance(value, bridge.Table):
        parts = {name: getattr(value, name) for name in ("mean", "sd", "corr")}
        return {"": "table", "names": value.names, "source": [value], **_to_r(parts)}
    if isinstance(value, np.ndarray):
        return {"": "double", "data": bytearray(value.astype("<f8").tobytes())}
    if hasattr(value, "manifest"):
        tables = {name: getattr(value, name) for name in value.tables}
        return _to_r(tables | {"manifest": value.manifest, "folder": str(value.folder)})
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _to_r({"type": type(value).__name__, **dataclasses.asdict(value)})
    if isinstance(value, Mapping):
        return {str(key) or " ": _to_r(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return {"": "list", "items": [[_to_r(each)] * (each is not None) for each in value]}
    value = value.item() if isinstance(value, np.generic) else value
    return float(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _column_to_r(column: "pd.Series[Any]") -> dict[str, Any]:
    values = [] if column.dtype.kind in "fiub" else column.astype(object).where(column.notna(), None).tolist()
    kinds = {type(each) for each in values if each is not None}
    numbers: Any
    if isinstance(column.dtype, pd.CategoricalDtype):
        kind, levels, numbers = "factor", list(map(str, column.cat.categories)), column.cat.codes + 1
    elif kinds == {str} or isinstance(column.dtype, pd.StringDtype):
        codes, distinct = pd.factorize(column)
        kind, levels, numbers = "character", list(distinct), pd.Series(codes + 1)
    elif len(kinds) > 1 or not kinds <= {float, int, bool}:
        return {"": "cells", "items": _to_r(values)["items"]}
    else:
        levels, numbers = [], column.astype(float)
        is_whole = column.dtype.kind in "iu" and not (abs(numbers) >= 2**31).any()
        kind = (
            "logical" if column.dtype.kind == "b" or kinds == {bool} else "integer" if is_whole else "double"
        )
    return _to_r(numbers.to_numpy(float)) | {"": kind, "levels": levels}  # type: ignore[no-any-return]


def _from_r(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_from_r, value))
    if not isinstance(value, dict):
        return value
    kind = value.get("kind")
    if kind == "named":
        return dict(zip(value["names"], _from_r(value["items"]), strict=True))
    if kind == "frame":
        columns = [pd.Series(each) for each in _from_r(value["columns"])]
        frame = (
            pd.concat(columns, axis=1, keys=value["names"])
            if columns
            else pd.DataFrame(index=range(int(value["rows"])))
        )
        return frame.set_axis(frame.index + 1)  # so that a message counts rows as R does
    if kind == "table":
        return _table(**_from_r(value["parts"]))
    numbers = np.frombuffer(bytes(value["data"]), "<f8")
    if kind == "double":
        return numbers.copy()
    levels = [None, False, True] if kind == "logical" else [None, *value["levels"]]
    return pd.Series([levels[int(code)] for code in numbers], dtype=object).infer_objects()


def _table(names: list[str], corr: Any, mean: Any, sd: Any, source: Any) -> Any:
    """A table that was read knows more, such as its kind of coefficient. That holds until it is edited."""
    table = bridge.Table(names=names, mean=mean, sd=sd, corr=corr.reshape(len(names), -1))
    is_same = source and all(
        np.array_equal(getattr(source, key), getattr(table, key)) for key in ("names", "mean", "sd", "corr")
    )
    return source if is_same else table


def call(owner: Any, name: str, arguments: list[Any], options: dict[str, Any]) -> dict[str, Any]:
    """A method of `owner`, or else a function of `bridge`. Errors and warnings come back as values."""
    outcome: dict[str, Any] = {}
    with collected() as notes:
        try:
            function = getattr(owner or bridge, name)
            outcome["value"] = _to_r(function(*_from_r(arguments), **_from_r(options)))
        except BridgeError as error:
            outcome = {"error": str(error), "is_input": isinstance(error, InputError)}
        except TypeError as error:
            if "unexpected keyword argument" not in str(error):
                raise
            outcome = {
                "error": f"There is no argument {str(error).rpartition('argument ')[2]}.",
                "is_input": True,
            }
    return outcome | {"warnings": notes}


def start(version: str, r_version: str, in_r: Callable[..., Any]) -> str:
    """Returns a problem, or nothing. From here on, populations are drawn by the R that called."""
    if version != bridge.__version__:
        return (
            f"The R package is version {version}, but its Python has abm-bridge {bridge.__version__}. "
            "Install both from the same source."
        )
    use_host(r_version, in_r)
    return ""
