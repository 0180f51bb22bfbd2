"""From the parts of an experiment to its whole tables, a few runs at a time."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bridge._base.files import atomic
from bridge._base.tabular import as_json_text
from bridge.results._parts import JSON, Parts, arrow_table, row_of

_GROUP_RUNS, _GROUP_BYTES = 250, 2**24
_KEYS = ["run", "case", "replicate"]
_ABOUT = {"seed": "int64", "status": "string", "ended": "string", "steps": "double"}
_ABOUT |= {"error": "string", "notes": "string"}


def _widened(known: Any, other: Any) -> Any:
    """A field that can hold both. A reporter may give a number in one run, and text in another."""
    if known is None or known.type == pa.null() or known.equals(other, check_metadata=True):
        return other
    if other.type == pa.null():
        return known
    if {known.type, other.type} == {pa.int64(), pa.float64()}:
        return known.with_type(pa.float64())
    return pa.field(known.name, pa.string(), metadata=JSON)


def _fitted(table: Any, schema: Any) -> Any:
    if table.schema.remove_metadata().equals(schema, check_metadata=True):
        return table.replace_schema_metadata()
    columns = []
    for field in schema:
        if field.name not in table.schema.names:
            columns.append(pa.nulls(len(table), field.type))
        elif field.metadata and not table.schema.field(field.name).metadata:
            columns.append(pa.array(map(as_json_text, table[field.name].to_pylist()), pa.string()))
        else:
            columns.append(table[field.name].cast(field.type))
    return pa.table(columns, schema=schema)


def _values(row: dict[str, Any]) -> Any:
    return arrow_table({name: [value] for name, value in row["values"].items()})


def _columns(table: Any, names: dict[str, str]) -> dict[str, Any]:
    return {label: table[name] for name, label in names.items()}


class Merger:
    """Reads the parts twice: first for the types of the columns, and then for the rows."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        fields: dict[str, dict[str, Any]] = {"values": {}, "series": {}, "agents": {}}
        self._numbers = np.fromiter(parts.numbers(), np.int32)
        for number in map(int, self._numbers):
            series = parts.schema("series", number)
            row = row_of(series)
            agents = parts.schema("agents", number) if row["status"] == "ok" else None
            for known, schema in zip(fields.values(), (_values(row).schema, series, agents), strict=True):
                for field in schema or ():
                    known[field.name] = _widened(known.get(field.name), field)
        self._schemas = {
            table: pa.schema(
                [each.with_type(pa.float64()) if each.type == pa.null() else each for each in known.values()]
            )
            for table, known in fields.items()
        }
        # A model may have a slider called seed, or report a parameter.
        taken = {*_KEYS, *_ABOUT, "step", "tick"}
        self.parameters = {name: name + " (parameter)" * (name in taken) for name in fields["values"]}
        taken |= set(self.parameters.values())
        self.outputs = {name: name + " (reporter)" * (name in taken) for name in list(fields["series"])[2:]}
        self.tables = ["runs", "series", *["agents"] * bool(fields["agents"])]

    @property
    def columns(self) -> dict[str, list[str]]:
        """As the manifest lists them."""
        return {"parameters": list(self.parameters.values()), "outputs": list(self.outputs.values())}

    def groups(self) -> Iterator[dict[str, Any]]:
        """Arrow tables of bounded size, by their names."""
        rows, size = list[dict[str, Any]](), 0
        for number in map(int, self._numbers):
            series = self._parts.table("series", number)
            row = row_of(series.schema) | {"series": _fitted(series, self._schemas["series"])}
            if "agents" in self.tables:
                agents, schema = self._parts.table("agents", number), self._schemas["agents"]
                row["agents"] = _fitted(agents, schema) if row["status"] == "ok" else schema.empty_table()
            rows.append(row)
            size += sum(row[table].get_total_buffer_size() for table in self.tables[1:])
            if len(rows) == _GROUP_RUNS or size > _GROUP_BYTES or number == self._numbers[-1]:
                yield self._merged(rows)
                rows, size = [], 0

    def _merged(self, rows: list[dict[str, Any]]) -> dict[str, Any]:
        front = {key: pa.array([row[key] for row in rows]) for key in _KEYS}
        if self.parameters:
            values = pa.concat_tables(_fitted(_values(row), self._schemas["values"]) for row in rows)
            front |= _columns(values, self.parameters)
        names = {"series": {"step": "step", "tick": "tick"} | self.outputs}
        names["agents"] = {
            name: name + " (variable)" * (name in front) for name in self._schemas["agents"].names
        }
        found = {}
        for table in self.tables[1:]:
            owners = np.repeat(np.arange(len(rows)), [len(row[table]) for row in rows])
            content = pa.concat_tables(row[table] for row in rows).combine_chunks()
            found[table] = pa.table(
                {key: each.take(owners) for key, each in front.items()} | _columns(content, names[table])
            )
        ends = np.cumsum([len(row["series"]) for row in rows]) - 1
        last = found["series"].take(pa.array(ends, mask=np.array([row["status"] != "ok" for row in rows])))
        about = {key: pa.array([row.get(key) for row in rows], kind) for key, kind in _ABOUT.items()}
        return found | {
            "runs": pa.table(front | about | {name: last[name] for name in self.outputs.values()})
        }

    def write(self, folder: Path) -> None:
        with contextlib.ExitStack() as stack:
            writers: dict[str, Any] = {}
            for group in self.groups():
                for table, content in group.items():
                    if table not in writers:
                        draft = stack.enter_context(atomic(folder / f"{table}.parquet"))
                        writers[table] = stack.enter_context(pq.ParquetWriter(draft, content.schema))
                    writers[table].write_table(content)
