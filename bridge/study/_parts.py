"""The runs of an unfinished experiment: a Parquet file each, and their merging into whole tables.

A run is finished exactly when its series file is there. That file's metadata holds the run's row.
"""

import itertools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bridge._files import atomic
from bridge._tabular import as_json_text
from bridge.errors import InputError
from bridge.study._folder import PARTS
from bridge.study._replicate import Ended

_KEY, _JSON = b"abm-bridge", {b"encoding": b"json"}
_SHARD = 1000  # files in a folder
_GROUP_RUNS, _GROUP_BYTES = 250, 2**24
_KEYS = ["run", "case", "replicate"]
_ABOUT = {"seed": int, "status": str, "ended": str, "steps": float, "error": str, "notes": str}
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
    return pa.field(name, pa.string(), metadata=_JSON), pa.array(map(as_json_text, values), pa.string())


def _table(columns: dict[str, Any]) -> Any:
    pairs = [_column(name, values) for name, values in columns.items()]
    return pa.table([array for _, array in pairs], pa.schema([field for field, _ in pairs]))


def _widened(known: Any, other: Any) -> Any:
    """A field that can hold both. A reporter may give a number in one run, and text in another."""
    if known is None or known.type == pa.null() or known.equals(other, check_metadata=True):
        return other
    if other.type == pa.null():
        return known
    if {known.type, other.type} == {pa.int64(), pa.float64()}:
        return known.with_type(pa.float64())
    return pa.field(known.name, pa.string(), metadata=_JSON)


def _fitted(table: Any, field: Any) -> Any:
    if field.name not in table.schema.names:
        return pa.nulls(len(table), field.type)
    column = table[field.name]
    if field.metadata and not table.schema.field(field.name).metadata:
        return pa.array(map(as_json_text, column.to_pylist()), pa.string())
    return column.cast(field.type)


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

    def row(self, number: int) -> dict[str, Any]:
        return dict(json.loads(self._read(pq.read_schema, "series", number).metadata[_KEY]))

    def forget(self, number: int) -> None:
        for table in ("series", "agents"):
            self._path(table, number).unlink(missing_ok=True)

    def _read(self, how: Any, table: str, number: int) -> Any:
        try:
            return how(path := self._path(table, number))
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
            content = _table(columns).replace_schema_metadata(metadata)
            pq.write_table(content, draft, use_dictionary=False, write_statistics=False)


class Merger:
    """Reads the parts twice, a few at a time: first for the types of the columns, and then for the rows."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._fields: dict[str, dict[str, Any]] = {"values": {}, "series": {}, "agents": {}}
        for number in parts.numbers():
            schema = parts._read(pq.read_schema, "series", number)
            self._learn("series", schema)
            self._learn("values", self._values(json.loads(schema.metadata[_KEY])).schema)
            if parts._path("agents", number).exists():
                self._learn("agents", parts._read(pq.read_schema, "agents", number))
        # A model may have a slider called seed, or report a parameter.
        taken = {*_KEYS, *_ABOUT, "step", "tick"}
        self.parameters = {name: name + " (parameter)" * (name in taken) for name in self._fields["values"]}
        taken |= set(self.parameters.values())
        self.outputs = {
            name: name + " (reporter)" * (name in taken)
            for name in self._fields["series"]
            if name not in ("step", "tick")
        }
        self.tables = ["runs", "series", *["agents"] * bool(self._fields["agents"])]

    def _learn(self, table: str, schema: Any) -> None:
        for field in schema:
            self._fields[table][field.name] = _widened(self._fields[table].get(field.name), field)

    @staticmethod
    def _values(row: dict[str, Any]) -> Any:
        return _table({name: [value] for name, value in row["values"].items()})

    def _named(self, table: str, content: Any, names: dict[str, str]) -> dict[str, Any]:
        fields = [self._fields[table].get(name, pa.field(name, pa.int64())) for name in names]
        fields = [each.with_type(pa.float64()) if each.type == pa.null() else each for each in fields]
        return {names[field.name]: _fitted(content, field) for field in fields}

    def _rows(self, table: str, number: int) -> Any:
        series = self._parts._read(_read_file, "series", number)
        row = json.loads(series.schema.metadata[_KEY])
        front = {key: pa.array([row[key]]) for key in _KEYS}
        front |= self._named("values", self._values(row), self.parameters)
        if table == "runs":
            about = {key: pa.array([row.get(key)], _TYPES[kind]) for key, kind in _ABOUT.items()}
            last = series.slice(len(series) - 1) if row["status"] == "ok" else pa.table({"": [None]})
            return pa.table(front | about | self._named("series", last, self.outputs))
        if table == "series":
            content = self._named(table, series, {"step": "step", "tick": "tick"} | self.outputs)
        elif row["status"] == "ok":
            names = {name: name + " (variable)" * (name in front) for name in self._fields[table]}
            content = self._named(table, self._parts._read(_read_file, table, number), names)
        else:
            return None
        length = len(next(iter(content.values())))
        return pa.table({name: pa.repeat(each[0], length) for name, each in front.items()} | content)

    def groups(self, table: str) -> Iterator[Any]:
        """The table, as Arrow tables of bounded size."""
        return _grouped(filter(_is_table, (self._rows(table, number) for number in self._parts.numbers())))


def _is_table(table: Any) -> bool:
    return table is not None


def _read_file(path: Path) -> Any:
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False)


def _grouped(tables: Iterable[Any]) -> Iterator[Any]:
    group, size = list[Any](), 0
    for table in itertools.chain(tables, [None]):
        if group and (table is None or len(group) == _GROUP_RUNS or size > _GROUP_BYTES):
            yield pa.concat_tables(group).combine_chunks()
            group, size = [], 0
        if table is not None:
            group.append(table)
            size += table.nbytes


def write_groups(groups: Iterable[Any], path: Path) -> None:
    first, rest = next(groups := iter(groups)), groups
    with pq.ParquetWriter(path, first.schema) as writer:
        for group in itertools.chain([first], rest):
            writer.write_table(group)
