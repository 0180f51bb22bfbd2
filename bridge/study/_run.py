"""A whole study, from its file to its folder of results."""

import contextlib
import hashlib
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
from bridge.netlogo import read_model
from bridge.population import Table, read_table
from bridge.population._fit import as_printed
from bridge.population._sample import prepared
from bridge.study import _folder
from bridge.study._cross_check import cross_check
from bridge.study._engines import open_model
from bridge.study._execute import Outcome, execute
from bridge.study._report import report
from bridge.study._spec import Reading, Study, read_study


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
    """`source` is the study's file, beside which its inputs lie; without one, in the working folder."""
    base = source.parent if source else Path()
    settings = study.population
    inputs = {"table": study.table_file(base), "model": study.model_file(base)}
    table = read_table(inputs["table"], **settings.model_dump(include=set(Reading.model_fields)))
    inputs |= {f"include {at}": file for at, file in enumerate(read_model(inputs["model"]).includes, 1)}
    hashes = {
        role: {"name": file.name, "sha256": _sha256(file.read_bytes())} for role, file in inputs.items()
    }
    # The back end and the engine are left out: they do not change what a study is.
    essentials = [
        study.model_dump(exclude={"title": True, "population": {"backend"}}, exclude_defaults=True),
        hashes,
    ]
    identity = _sha256(json.dumps(essentials, sort_keys=True, default=str).encode())
    if source:
        inputs["study"], hashes["study"] = (
            source,
            {"name": source.name, "sha256": _sha256(source.read_bytes())},
        )
    _folder.check_free(output, identity, inputs.values(), overwrite)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BridgeWarning)
        drawing = settings.model_dump(include={"backend", "method", "margins", "repair", "exact"})
        sampler, _ = prepared(table, study.seed, **drawing)
        population = sampler.draw(settings.n)
        model, fallback = open_model(inputs["model"], engine, study.model.timeout)
        with contextlib.closing(model):
            outcome = execute(study, model, sampler.table, population)
    warned = [str(each.message) for each in caught if each.category is BridgeWarning]

    drawn = population.attrs
    manifest = {
        "format": _folder.FORMAT,
        "identity": identity,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "title": study.title or inputs["model"].stem,
        "seed": study.seed,
        "inputs": hashes,
        "backend": {"name": drawn["backend"], "versions": drawn["versions"]},
        "engine": model.engine._asdict(),
        "versions": _versions(),
        "breed": outcome.breed,
        "variables": outcome.variables,
        "changes": drawn["changes"],
        "codes": drawn["codes"],
        "steps": int(outcome.series.index[-1]),
        "ended": outcome.series.attrs["ended"],
        "values_changed_by_push": _changed(population, outcome),
        "notes": list(dict.fromkeys([*drawn["notes"], *warned, *fallback, *outcome.notes])),
        "study": study.model_dump(mode="json"),
    }
    return _save(output, manifest, as_printed(table, sampler.table), population, outcome)


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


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
    output: Path, manifest: dict[str, Any], table: Table, population: pd.DataFrame, outcome: Outcome
) -> Results:
    check = cross_check(table, outcome, population.attrs["codes"])
    results = Results(output, manifest, population, outcome.before, outcome.after, outcome.series, check)
    texts = {
        _folder.REPORT: report(manifest, outcome, check),
        _folder.MANIFEST: json.dumps(manifest, indent=2, ensure_ascii=False) + "\n",
    }
    writers: dict[str, Callable[[Path], object]] = {
        name: partial(Path.write_text, data=text, encoding="utf-8") for name, text in texts.items()
    }
    for name in _folder.TABLES:
        frame = getattr(results, name).reset_index(drop=name != "series")
        writers |= {
            f"{name}.csv": partial(write_csv, [frame]),
            f"{name}.parquet": partial(write_parquet, [frame]),
        }
    _folder.write(output, writers)
    return results
