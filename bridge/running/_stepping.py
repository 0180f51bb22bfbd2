"""One run: set the model up, push the population, run, and read the state back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bridge import sd
from bridge._base.names import match, match_columns
from bridge.errors import InputError, RunError
from bridge.running._checking import check
from bridge.running._settings import Population, Settings
from bridge.simulation import Simulation, mean_reporter, set_up
from bridge.tables import Table, scales

TABLE_GLOBAL = "published-table"
_WHEN = "(record.when)"


@dataclass(frozen=True)
class Outcome:
    breed: str
    variables: dict[str, str]  # the model's variable for each column that was pushed
    pushed: pd.DataFrame  # those columns, as read back from the model straight after the push
    before: pd.DataFrame
    after: pd.DataFrame
    series: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class Start:
    breed: str
    variables: dict[str, str]
    pushed: pd.DataFrame
    notes: list[str]


def execute(
    study: Settings,
    seed: int,
    model: Simulation,
    table: Table | None,
    population: pd.DataFrame,
    system: sd.Model | None,
) -> Outcome:
    check(model, study)
    model.seed(seed)
    start = prepare(study, model, study.parameters, table, population)
    breed, notes = start.breed, list(start.notes)
    before = recorded_agents(study, model, start)
    series = run_series(study, model, start, system, seed)
    if series.attrs["ended"] == "stop":
        notes.append(f"The model stopped itself after {series.index[-1]:,} of {study.ticks:,} steps.")
    after = recorded_agents(study, model, start)
    return Outcome(breed, start.variables, start.pushed, before, after, series, notes)


def recorded_agents(study: Settings, model: Simulation, start: Start) -> pd.DataFrame:
    more = study.record.variables
    return model.pull(start.breed, None if more is None else [*start.variables.values(), *more])


def prepare(
    study: Settings,
    model: Simulation,
    parameters: Mapping[str, Any],
    table: Table | None,
    population: pd.DataFrame,
) -> Start:
    """Everything between seeding the model and its first tick."""
    settings = study.population
    breed = study.record.agents or (model.breeds[0] if len(model.breeds) == 1 else "turtles")
    variables: dict[str, str] = {}
    pushed, notes = population, list[str]()
    if settings and table:
        skipped = [match(name, table.names, "The table has no variable") for name in settings.skip]
        breed, variables = _destination(
            model, settings, [name for name in table.names if name not in skipped]
        )
    set_up(model, parameters, study.model.setup)
    if settings and table:
        _hand_over(model, table, variables)
        who, notes = _push(
            model, breed, population[list(variables)].rename(columns=variables), settings.existing
        )
        pushed = model.pull(breed, list(variables.values())).set_index("who").loc[who]
    if study.model.after_push.strip():
        model.command(study.model.after_push)
    return Start(breed, variables, pushed, notes)


def reporters_of(study: Settings, model: Simulation, start: Start) -> dict[str, str]:
    if study.record.reporters is not None:
        return study.record.reporters
    counted = model.breeds if start.breed == "turtles" and model.breeds else [start.breed]
    numeric = [name for name in start.variables.values() if start.pushed[name].dtype.kind in "fiu"]
    means = {f"mean {name}": mean_reporter(name, start.breed) for name in numeric}
    return {f"count {breed}": f"count {breed}" for breed in counted} | means


def _hand_over(model: Simulation, table: Table, variables: dict[str, str]) -> None:
    if TABLE_GLOBAL in model.variables("globals"):
        kept = [table.names.index(name) for name in variables]
        means, sds = (values[kept].tolist() for values in scales(table))
        model.set({TABLE_GLOBAL: [list(variables.values()), means, sds, table.corr[kept][:, kept].tolist()]})


def run_series(
    study: Settings, model: Simulation, start: Start, system: sd.Model | None, seed: int
) -> pd.DataFrame:
    reporters, record = reporters_of(study, model, start), study.record
    if record.every == "end":  # a reporter may have no value before then
        series = _series(study, model, {}, study.ticks or 1, system, seed).iloc[-1:]
        last = model.run(0, reporters, go=study.model.go).drop(columns="tick").set_axis(series.index)
        return series.assign(**{str(name): column for name, column in last.items()})
    if record.when:
        series = _series(study, model, reporters | {_WHEN: record.when}, 1, system, seed)
        if series[_WHEN].dtype != bool:
            raise RunError(f"record.when must report true or false: {record.when}")
        kept = series.pop(_WHEN).to_numpy() | (series.index == series.index[-1])
        return series.drop(index=series.index[~kept])
    return _series(study, model, reporters, record.every, system, seed)


def _series(
    study: Settings,
    model: Simulation,
    reporters: dict[str, str],
    every: int,
    system: sd.Model | None,
    seed: int,
) -> pd.DataFrame:
    options: dict[str, Any] = {"go": study.model.go, "every": every, "until": study.model.until}
    if system is None or study.system is None:
        return model.run(study.ticks, reporters, **options)
    links = [
        sd.AgentLink(each.breed, each.type, each.start, each.read, each.write) for each in study.system.agents
    ]
    options |= study.system.model_dump(include={"read", "write", "tick"})
    return sd.couple(system, model, study.ticks, agents=links, reporters=reporters, seed=seed, **options)


def _destination(model: Simulation, settings: Population, columns: list[str]) -> tuple[str, dict[str, str]]:
    """The breed that is named, or else the only one that has all the variables."""
    if not columns:
        raise InputError("Every variable of the table is skipped, so there is nothing to push.")
    breeds = model.breeds or ["turtles"]
    if settings.breed is not None:
        breeds = [match(settings.breed, ["turtles", *model.breeds], "The model has no breed")]
    fitting, problems = {}, []
    for breed in breeds:
        try:
            settable = [name for name in model.variables(breed) if name not in ("who", "breed")]
            fitting[breed] = match_columns(columns, settable, breed, settings.columns)
        except InputError as error:
            problems.append(str(error))
    if not fitting:
        raise InputError(
            "\n".join(dict.fromkeys(problems))
            + "\nName a column's variable with --map COLUMN=VARIABLE, or leave it out with --skip COLUMN "
            "(columns and skip under [population])."
        )
    if len(fitting) > 1:
        raise InputError(f"The table fits {' and '.join(fitting)}. Choose with --breed (population.breed).")
    breed, variables = fitting.popitem()
    return breed, dict(zip(columns, variables, strict=True))


def _push(model: Simulation, breed: str, agents: pd.DataFrame, existing: str) -> tuple[list[int], list[str]]:
    """Agents that `setup` made have places, links and other variables, so by default they are kept."""
    made = model.pull(breed, [])["who"]
    notes = []
    if len(made) and existing == "update":
        if len(made) != len(agents):
            raise InputError(
                f"Setting up made {len(made):,} {breed}, but the population has {len(agents):,}. Make the "
                f"two numbers equal, to give the values to those {breed}; or pass --existing replace or "
                "--existing add (population.existing)."
            )
        agents = agents.assign(who=made.to_numpy())
        notes.append(f"The values went to the {len(made):,} {breed} that setting up had made.")
    elif len(made):
        fate = "were replaced" if existing == "replace" else "stay beside the population"
        notes.append(f"The {len(made):,} {breed} that setting up had made {fate}.")
    return model.push(breed, agents, replace=existing == "replace")["who"].tolist(), notes
