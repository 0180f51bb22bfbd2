"""One side of a comparison: runs from a folder of results, or from BehaviorSpace's table."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from bridge._base.csv import read_cells, with_decimal_points
from bridge._base.files import naming
from bridge.errors import InputError
from bridge.netlogo import unescape
from bridge.results._reading import Results, gaps
from bridge.running import SEED
from bridge.simulation import Engine

_NUMBER = r"-?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"


@dataclass(frozen=True)
class Side:
    label: str
    cases: pd.DataFrame  # by run: the varied parameters
    seeds: "pd.Series[Any]"  # by run; NaN where unknown
    series: pd.DataFrame  # by run and step, without the runs that failed
    fixed: dict[str, Any]  # the other parameters, where they are known
    codes: dict[str, str]  # of outputs that have another name
    notes: list[str]
    windows: pd.DataFrame = field(default_factory=pd.DataFrame)  # by run
    has_lengths: bool = True  # false for a model that gives only its final values
    clock: dict[int, float] = field(default_factory=dict)  # the time since step 0, in one run


def from_results(results: Results, name: str) -> Side:
    manifest = results.manifest
    if manifest["kind"] == "run":
        runs = pd.DataFrame({"seed": [manifest["seed"]]}, index=[1])
        series, varied = pd.concat({1: results.series.drop(columns="tick")}, names=["run"]), []
        windows = results.windows.set_axis([1]) if "windows" in results.tables else pd.DataFrame()
        has_lengths = manifest["steps"] is not None
    elif manifest["kind"] == "experiment" and len(results.runs):
        runs, varied = results.runs.set_index("run"), manifest["parameters"]
        is_whole = results.series["run"].isin(runs.index[runs["status"] == "ok"])
        series = results.series[is_whole].set_index(["run", "step"])[manifest["outputs"]]
        windows = runs[manifest.get("windows", [])].rename(
            columns=lambda label: label.removesuffix(" (window)")
        )
        has_lengths = bool(runs["steps"].notna().any())
    else:
        raise InputError(f"{results.folder} holds no runs to compare.")
    one = results.series
    one = one.reset_index() if manifest["kind"] == "run" else one[one["run"] == one["run"].max()]
    clock = dict(zip(one["step"], one["tick"] - one["tick"].iloc[0], strict=True)) if len(one) > 1 else {}
    cases = runs[varied].rename(columns=lambda label: label.removesuffix(" (parameter)"))
    series = series.rename(columns=lambda label: label.removesuffix(" (reporter)"))
    label = f"{name} on {Engine(**manifest['engine']).label}"
    codes = manifest["study"]["record"]["reporters"] or {}
    notes = gaps(results) + [
        note for note in manifest.get("run_notes", []) if note.startswith("All replicates")
    ]
    return Side(
        label, cases, runs["seed"], series, manifest["widgets"], codes, notes, windows, has_lengths, clock
    )


def from_behaviorspace(path: Path) -> Side:
    rows, separator, notes = read_cells(path)
    with naming(path):
        starts = [line for line, row in rows.items() if "[run number]" in map(_plain, row)]
        header = [each.strip() for each in rows[starts[0]]] if starts else []
        if "[step]" not in (keys := list(map(_plain, header))):
            raise InputError(
                "this is not BehaviorSpace's table output, which has the columns [run number] and [step]. "
                "Its spreadsheet, stats and lists outputs are not read."
            )
        first, middle = keys.index("[run number]"), keys.index("[step]")
        if middle < first:
            raise InputError("[run number] must come first, then any parameters, [step], and the outputs.")
        while not header[-1]:
            header.pop()
        body = {line: row for line, row in rows.items() if line > starts[0]}
        for line, row in body.items():
            if len(row) < len(header) or "".join(row[len(header) :]).strip():
                raise InputError(f"line {line} has {len(row)} cells, and the heading {len(header)}.")
        if not body:
            raise InputError("it has no runs.")
        texts = list(zip(*(row[: len(header)] for row in body.values()), strict=True))
        columns = [_column(pd.Series(each, list(body), dtype=object), separator) for each in texts]
        for at in (first, middle):
            for line in columns[at].index[~(pd.to_numeric(columns[at], errors="coerce") % 1 == 0)]:
                raise InputError(f"line {line}: {header[at]} is not a whole number.")
        index = pd.MultiIndex.from_arrays(
            [columns[at].astype(int) for at in (first, middle)], names=["run", "step"]
        )
        if index.has_duplicates:
            raise InputError(f"line {list(body)[index.duplicated().argmax()]} repeats a run's step.")

    def table(places: range) -> pd.DataFrame:
        return pd.DataFrame({header[at]: columns[at].to_numpy() for at in places}, index).sort_index()

    given = table(range(first + 1, middle)).rename(columns=str.lower)
    given = given[~given.index.get_level_values("run").duplicated()].droplevel("step")
    seeds = given.pop(SEED) if SEED in given else pd.Series(float("nan"), given.index)
    fixed = {str(name): each.iloc[0] for name, each in given.items() if each.nunique(dropna=False) == 1}
    version = re.search(r"NetLogo [\d.]+", " ".join(rows[min(rows)]))
    label = f"{path.name} from BehaviorSpace" + (f" in {version[0]}" if version else "")
    absent = given.index.max() - len(given)
    notes += [f"{path.name} lacks {absent:,} of the runs up to number {given.index.max():,}."] * bool(
        absent > 0
    )
    series = table(range(middle + 1, len(header)))
    return Side(label, given.drop(columns=list(fixed)), seeds, series, fixed, {}, notes)


def _plain(heading: str) -> str:
    return heading.strip().lower()


def _column(texts: "pd.Series[Any]", separator: str) -> "pd.Series[Any]":
    """NetLogo writes text in quotes of its own."""
    distinct = texts.unique()
    numerals = [each for each in distinct if re.fullmatch(_NUMBER, each.strip().replace("\u2212", "-"))]
    values: dict[str, Any] = {}
    for text, numeral in zip(numerals, with_decimal_points(numerals, separator), strict=True):
        if "," in numeral:
            raise InputError(f"line {(texts == text).idxmax()}: {text!r} is not a plain number.")
        values[text] = float(numeral)
    for text in (each for each in distinct if each not in values):
        bare = text.strip()
        quoted = unescape(bare[1:-1]) if len(bare) > 1 and bare[0] == bare[-1] == '"' else bare
        values[text] = {"true": True, "false": False, "nobody": None, "": None}.get(bare.lower(), quoted)
    return pd.Series([values[each] for each in texts], texts.index, dtype=object).infer_objects()
