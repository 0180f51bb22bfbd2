"""A whole study, from its file to its folder of results."""

import contextlib
import json
import os
import platform
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge import __version__
from bridge._tabular import write_csv, write_parquet
from bridge.errors import BridgeWarning
from bridge.population import Table
from bridge.population._fit import as_printed
from bridge.population._sample import prepared
from bridge.study import _folder
from bridge.study._cross_check import cross_check
from bridge.study._engines import open_model
from bridge.study._execute import Outcome, execute
from bridge.study._inputs import read_inputs
from bridge.study._report import report
from bridge.study._spec import Study, read_study


@dataclass(frozen=True)
class Results:
    folder: Path
    manifest: dict[str, Any]
    population: pd.DataFrame
    agents_before: pd.DataFrame
    agents_after: pd.DataFrame
    series: pd.DataFrame
    cross_check: pd.DataFrame


def run_study(
    study: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    engine: str = "auto",
    overwrite: bool = False,
) -> Results:
    """Run a study file into the folder `output`, as `abm-bridge run` does. Its notes come as warnings too."""
    path = Path(study).expanduser()
    results = run(read_study(path), path, Path(output).expanduser(), engine, overwrite)
    for note in results.manifest["notes"]:
        warnings.warn(note, BridgeWarning, stacklevel=2)
    return results


def run(study: Study, source: Path | None, output: Path, engine: str, overwrite: bool) -> Results:
    inputs = read_inputs(study, source)
    _folder.check_free(output, inputs.identity, inputs.files.values(), overwrite)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BridgeWarning)
        population, used = _draw(study, inputs.table)
        model, fallback = open_model(inputs.files["model"], engine, study.model.timeout)
        with contextlib.closing(model):
            outcome = execute(study, model, used, population, inputs.system)
    warned = [str(each.message) for each in caught if each.category is BridgeWarning]

    drawn = population.attrs
    manifest = {
        "format": _folder.FORMAT,
        "identity": inputs.identity,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "title": study.title or inputs.files["model"].stem,
        "seed": study.seed,
        "inputs": inputs.hashes,
        "backend": {"name": drawn["backend"], "versions": drawn["versions"]} if used else None,
        "engine": model.engine._asdict(),
        "versions": _versions(),
        "breed": outcome.breed,
        "variables": outcome.variables,
        "changes": drawn.get("changes", []),
        "codes": drawn.get("codes", {}),
        "steps": int(outcome.series.index[-1]),
        "ended": outcome.series.attrs["ended"],
        "values_changed_by_push": _changed(population, outcome),
        "notes": list(dict.fromkeys([*drawn.get("notes", []), *warned, *fallback, *outcome.notes])),
        "study": study.model_dump(mode="json"),
    }
    check = pd.DataFrame()
    if inputs.table and used:
        check = cross_check(as_printed(inputs.table, used), outcome, drawn["codes"])
    return _save(output, manifest, population, outcome, check)


def _draw(study: Study, table: Table | None) -> tuple[pd.DataFrame, Table | None]:
    """The population, and its table after margins and any repair."""
    if study.population is None or table is None:
        return pd.DataFrame(), None
    drawing = study.population.model_dump(include={"backend", "method", "margins", "repair", "exact"})
    sampler, _ = prepared(table, study.seed, **drawing)
    return sampler.draw(study.population.n), sampler.table


def _versions() -> dict[str, str]:
    return {
        "abm-bridge": __version__,
        "Python": platform.python_version(),
        "NumPy": np.__version__,
        "pandas": pd.__version__,
        "system": f"{platform.system()} {platform.machine()}",
    }


def _changed(population: pd.DataFrame, outcome: Outcome) -> int:
    """How many values the model holds otherwise than they were drawn."""
    return sum(
        int((population[column].to_numpy() != outcome.pushed[variable].to_numpy()).sum())
        for column, variable in outcome.variables.items()
    )


def _save(
    output: Path, manifest: dict[str, Any], population: pd.DataFrame, outcome: Outcome, check: pd.DataFrame
) -> Results:
    results = Results(output, manifest, population, outcome.before, outcome.after, outcome.series, check)
    texts = {
        _folder.REPORT: report(manifest, outcome, check),
        _folder.MANIFEST: json.dumps(manifest, indent=2, ensure_ascii=False) + "\n",
    }
    writers: dict[str, Callable[[Path], object]] = {
        name: partial(Path.write_text, data=text, encoding="utf-8") for name, text in texts.items()
    }
    for name in (name for name in _folder.TABLES if len(getattr(results, name).columns)):
        frame = getattr(results, name).reset_index(drop=name != "series")
        writers |= {
            f"{name}.csv": partial(write_csv, [frame]),
            f"{name}.parquet": partial(write_parquet, [frame]),
        }
    _folder.write(output, writers)
    return results
