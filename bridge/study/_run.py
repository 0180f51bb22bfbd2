"""A whole study, from its file to its folder of results."""

import contextlib
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.errors import BridgeWarning, InputError
from bridge.population._fit import as_printed
from bridge.study import _folder
from bridge.study._cross_check import cross_check
from bridge.study._engines import open_model
from bridge.study._execute import Outcome, execute
from bridge.study._inputs import read_inputs, sampler_for
from bridge.study._report import report
from bridge.study._spec import Study, read_study

_TABLES = ["population", "agents_before", "agents_after", "series", "cross_check"]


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
    if study.equilibrium and not study.ticks:
        raise InputError("This study has [equilibrium] and no ticks. Run it with: abm-bridge equilibria")
    inputs = read_inputs(study, source)
    _folder.check_free(output, inputs.identity, inputs.files.values(), overwrite)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BridgeWarning)
        sampler = sampler_for(study, inputs.table)
        population = sampler.draw(study.population.n) if sampler and study.population else pd.DataFrame()
        used = sampler.table if sampler else None
        model, fallback = open_model(inputs.files["model"], engine, study.model.timeout)
        with contextlib.closing(model):
            outcome = execute(study, model, used, population, inputs.system)
    warned = [str(each.message) for each in caught if each.category is BridgeWarning]

    drawn = population.attrs
    notes = [*drawn.get("notes", []), *warned, *fallback, *outcome.notes]
    manifest = _folder.manifest("run", study, inputs, model.engine, drawn, notes) | {
        "breed": outcome.breed,
        "variables": outcome.variables,
        "steps": int(outcome.series.index[-1]),
        "ended": outcome.series.attrs["ended"],
        "values_changed_by_push": _changed(population, outcome),
    }
    check = pd.DataFrame()
    if inputs.table and used:
        check = cross_check(as_printed(inputs.table, used), outcome, drawn["codes"])
    return _save(output, manifest, population, outcome, check)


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
    tables = {name: getattr(results, name).reset_index(drop=name != "series") for name in _TABLES}
    _folder.save(output, manifest, tables, {_folder.REPORT: report(manifest, outcome, check).encode()})
    return results
