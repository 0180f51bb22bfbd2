"""Writing tables of agents or results. Text stays text when a spreadsheet opens them."""

import json
import re
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return f"'{text}" if _FORMULA.match(text) else text


def _as_json(value: Any) -> Any:
    assert is_dataclass(value) and not isinstance(value, type)
    return {"type": type(value).__name__, **asdict(value)}


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns of one type each. `nobody` among numbers or texts is a missing value; all else becomes JSON."""
    result = frame.copy(deep=False)
    for name, column in frame.items():
        if column.dtype == object:
            types = {type(value) for value in column if value is not None}
            if types <= {float}:
                result[name] = column.astype(float)
            elif types not in ({str}, {bool}):
                result[name] = [json.dumps(value, ensure_ascii=False, default=_as_json) for value in column]
    return result


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    plain = storable(frame)
    plain.attrs = {}
    pyarrow.parquet.write_table(pa.Table.from_pandas(plain, preserve_index=False), path)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8, with each number in the shortest form that reads back as the same double."""
    plain = storable(frame)
    columns = [
        pa.array(column if column.dtype.kind in "fiub" else column.map(_inert_value), from_pandas=True)
        for _, column in plain.items()
    ]
    pyarrow.csv.write_csv(pa.table(columns, names=[inert(str(name)) for name in plain.columns]), path)


def _inert_value(value: Any) -> Any:
    return inert(value) if isinstance(value, str) else value
