"""A whole study, from its file to its folder of results."""

import contextlib
import os
from pathlib import Path
from typing import Any

import pandas as pd

from bridge._base.notes import collected, warn
from bridge.analysis import cross_check
from bridge.errors import InputError
from bridge.population import as_printed
from bridge.reports import run_page
from bridge.results import REPORT, TABLES, Results, check_free, notes_of, save
from bridge.running import Outcome, execute, open_model
from bridge.study._experiment import Options, sweep
from bridge.study._inputs import Inputs, read_inputs, sampler_for
from bridge.study._manifest import manifest_of
from bridge.study._spec import Study, read_study


def run_study(
    study: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    engine: str = "auto",
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    csv: bool = False,
    retry: bool = False,
) -> Results:
    """Run a study file into the folder `output`, as `abm-bridge run` does with the options of these names.

    Returns what `read_results` gives. The study's notes, and any failed runs, come as warnings too.
    """
    path, folder = Path(study).expanduser(), Path(output).expanduser()
    run_into(read_study(path), path, folder, Options(engine, overwrite, jobs, scheduler, csv, retry))
    results = Results(folder)
    warn(notes_of(results.manifest))
    return results


def run_into(study: Study, source: Path | None, output: Path, options: Options) -> None:
    if study.equilibrium and not study.ticks:
        raise InputError("This study has [equilibrium] and no ticks. Run it with: abm-bridge equilibria")
    if study.experiment:
        sweep(read_inputs(study, source), output, options)
    elif options.scheduler:
        raise InputError("A scheduler is for many runs. Add an [experiment], or pass --replicates N.")
    else:
        _single(read_inputs(study, source), output, options)


def _single(inputs: Inputs, output: Path, options: Options) -> None:
    study = inputs.study
    check_free(output, "run", inputs.identity, inputs.files.values(), options.overwrite)
    with collected() as warned:
        sampler = sampler_for(study, inputs.table)
        population = sampler.draw(study.population.n) if sampler and study.population else pd.DataFrame()
        used = sampler.table if sampler else None
        model, fallback = open_model(inputs.files["model"], options.engine, study.model.timeout)
        with contextlib.closing(model):
            outcome = execute(study, study.seed, model, used, population, inputs.system)

    drawn = population.attrs
    notes = [*drawn.get("notes", []), *warned, *fallback, *outcome.notes]
    manifest = manifest_of("run", study, inputs, model.engine, drawn, notes) | {
        "breed": outcome.breed,
        "variables": outcome.variables,
        "steps": int(outcome.series.index[-1]),
        "ended": outcome.series.attrs["ended"],
        "values_changed_by_push": _changed(population, outcome),
    }
    check = pd.DataFrame()
    if inputs.table and used:
        check = cross_check(as_printed(inputs.table, used), outcome, drawn["codes"])
    frames = population, outcome.before, outcome.after, outcome.series.reset_index(), check
    tables: dict[str, Any] = dict(zip(TABLES["run"], frames, strict=True))
    save(output, manifest, tables, {REPORT: run_page(manifest, outcome, check).encode()})


def _changed(population: pd.DataFrame, outcome: Outcome) -> int:
    """How many values the model holds otherwise than they were drawn."""
    return sum(
        int((population[column].to_numpy() != outcome.pushed[variable].to_numpy()).sum())
        for column, variable in outcome.variables.items()
    )
