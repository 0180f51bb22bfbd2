"""The runs of an unfinished experiment, a Parquet file each.

A run is finished exactly when its series file is there. That file's metadata holds the run's row.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bridge._base.files import atomic
from bridge._base.tabular import as_json_text
from bridge.errors import InputError
from bridge.results._folder import PARTS
from bridge.running import Ended

_KEY, JSON = b"abm-bridge", {b"encoding": b"json"}
_SHARD = 1000  # files in a folder
_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}


def _column(name: str, values: Any) -> tuple[Any, Any]:
    """A field and its array. Values of several types, lists and agents become JSON text."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        array = pa.array(values, from_pandas=True)
        return pa.field(name, array.type), array
    values = [None if value is pd.NA or value != value else value for value in values]
    kinds = {type(value) for value in values if value is not None}
    if len(kinds) <= 1 and kinds <= _TYPES.keys():
        kind = _TYPES[kinds.pop()] if kinds else pa.null()
        return pa.field(name, kind), pa.array(values, kind)
    return pa.field(name, pa.string(), metadata=JSON), pa.array(map(as_json_text, values), pa.string())


def arrow_table(columns: dict[str, Any]) -> Any:
    pairs = [_column(name, values) for name, values in columns.items()]
    return pa.table([array for _, array in pairs], pa.schema([field for field, _ in pairs]))


def row_of(schema: Any) -> dict[str, Any]:
    return dict(json.loads(schema.metadata[_KEY]))


class Parts:
    def __init__(self, results: Path) -> None:
        self.folder = results / PARTS

    def _path(self, table: str, number: int) -> Path:
        return self.folder / table / f"{number // _SHARD:04}" / f"{number:07}.parquet"

    def has(self, number: int) -> bool:
        return self._path("series", number).exists()

    def numbers(self) -> Iterator[int]:
        for shard in sorted(self.folder.glob("series/[0-9]*")):
            yield from sorted(int(file.stem) for file in shard.glob("[0-9]*.parquet"))

    def schema(self, table: str, number: int) -> Any:
        """None if the run has no such table."""
        return self._read(table, number, lambda file: file.schema_arrow)

    def table(self, table: str, number: int) -> Any:
        return self._read(table, number, lambda file: file.read(use_threads=False))

    def forget(self, number: int) -> None:
        for table in ("series", "agents"):
            self._path(table, number).unlink(missing_ok=True)

    def _read(self, table: str, number: int, how: Any) -> Any:
        path = self._path(table, number)
        try:
            with pq.ParquetFile(pa.BufferReader(path.read_bytes())) as file:
                return how(file)
        except FileNotFoundError:
            return None
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path} is damaged ({error}). Delete it, and that run is made again.") from None

    def save(self, ended: Ended) -> None:
        run, series = ended.run, ended.series
        if ended.agents is not None:
            self._write("agents", run.number, {name: each.to_numpy() for name, each in ended.agents.items()})
        row = {"run": run.number, "case": run.case, "replicate": run.replicate, "seed": run.seed}
        about: dict[str, Any] = {"values": run.values, "status": ended.status, "error": ended.error or None}
        about["notes"] = "\n".join(dict.fromkeys(ended.notes)) or None
        columns: dict[Any, Any] = {"step": np.empty(0, np.int64), "tick": np.empty(0)}
        if series is not None:
            columns = {"step": series.index.to_numpy()} | {
                name: each.to_numpy() for name, each in series.items()
            }
            if ended.status == "ok":
                about |= {"ended": series.attrs["ended"], "steps": int(series.index[-1])}
        self._write("series", run.number, columns, {_KEY: json.dumps(row | about)})

    def _write(self, table: str, number: int, columns: dict[Any, Any], metadata: Any = None) -> None:
        with atomic(self._path(table, number)) as draft:
            content = arrow_table(columns).replace_schema_metadata(metadata)
            pq.write_table(content, draft, use_dictionary=False, write_statistics=False)
