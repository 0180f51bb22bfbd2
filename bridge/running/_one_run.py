"""One run of any model, wherever that is open."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.chunks import pack
from bridge._base.failures import HaltedError, MisfitError
from bridge._base.frames import Series
from bridge._base.notes import collected, warn
from bridge._base.units import Alias
from bridge.adapters import Stepped, Whole, Work
from bridge.errors import BridgeError, InputError, RunError
from bridge.running._checking import check, compiles
from bridge.running._placing import Start, handed_over, prepare, recorded_agents, usual_reporters
from bridge.running._plan import Case, Plan, Run
from bridge.running._recording import Recording, from_whole
from bridge.running._spool import Spool


@dataclass
class Outcome:
    """A model that makes its runs at once has no agents to read."""

    start: Start
    series: Series
    windows: dict[str, float | None]
    before: pd.DataFrame | None = None
    after: pd.DataFrame | None = None
    spooled: str | bytes = b""


@dataclass(frozen=True)
class Ended:
    """A run of an experiment, ready to be stored."""

    run: Run
    about: dict[str, Any]  # its status ("ok", "failed" or "timeout"), error, notes and so on
    chunks: dict[str, bytes] = field(default_factory=dict)
    spooled: str | bytes = b""
    is_misfit: bool = False


def _set_up(
    model: Any, plan: Plan, run: Run, parameters: dict[str, Any], population: pd.DataFrame | None
) -> Start:
    if isinstance(model, Stepped):
        model.expect(repr([vars(plan.settings.model), vars(plan.settings.record), plan.hoped]))
    model.number_run(run.number)
    model.seed(plan.model_seed(run.seed))
    return prepare(plan, model, parameters, population)


def _reporters(model: Any, plan: Plan, start: Start) -> dict[str, Alias]:
    offers = model.offers if isinstance(model, Stepped) else partial(compiles, model)
    return plan.reporters(
        usual_reporters(model, start) if plan.settings.record.reporters is None else {}, offers
    )


def _make(model: Any, plan: Plan, run: Run, population: pd.DataFrame | None, is_single: bool) -> Outcome:
    settings, (parameters, constants) = plan.settings, plan.arguments(run.values)
    if isinstance(model, Whole):
        start, agents = handed_over(plan, population)
        breed = settings.population.breed if settings.population else None
        series = model.make_run(Work(parameters, plan.model_seed(run.seed), agents, settings.ticks, breed))
        return Outcome(start, *from_whole(plan, series))
    start = _set_up(model, plan, run, parameters, population)
    warn(start.notes)
    keeps = settings.record.keeps_agents or (
        is_single and (plan.is_netlogo or bool(model.breeds or plan.table))
    )
    before = recorded_agents(settings, model, start) if keeps and is_single else None
    spool = Spool(plan.spool)
    try:
        recording = Recording(plan, model, _reporters(model, plan, start), spool)
        series, windows = recording.run(constants, run.seed)
        after = recorded_agents(settings, model, start) if keeps else None
    except BaseException:
        if isinstance(spooled := spool.close(), str):
            Path(spooled).unlink()
        raise
    return Outcome(start, series, windows, before, after, spool.close())


def execute(model: Any, plan: Plan, seed: int, population: pd.DataFrame | None) -> Outcome:
    """A study's only run. Its notes come as warnings."""
    check(model, plan)
    return _make(model, plan, Run(0, 1, 1, seed, {}), population, is_single=True)


def rehearse(
    model: Any, plan: Plan, values: Iterable[Case], run: Run, population: pd.DataFrame | None
) -> None:
    """A study that cannot set its first run up is wrong. A model that fails may fail for that run alone."""
    check(model, plan, values)
    if isinstance(model, Whole):
        return
    model.reset()
    record = plan.settings.record
    with collected(), contextlib.suppress(RunError):
        parameters, constants = plan.arguments(run.values)
        start = _set_up(model, plan, run, parameters, population)
        if record.keeps_agents:
            recorded_agents(plan.settings, model, start)
        if plan.system or record.agentsets or record.windows or isinstance(model, Stepped):
            idle = replace(plan, settings=plan.settings.model_copy(update={"ticks": 0}))
            reporters = _reporters(model, plan, start)
            Recording(idle, model, reporters, Spool(None)).run(constants, run.seed)


def replicate(model: Any, plan: Plan, run: Run, population: pd.DataFrame | None) -> Ended:
    """It returns its failure rather than raising it."""
    with collected() as notes:
        try:
            warn(population.attrs["notes"] if population is not None else [])
            made = _make(model, plan, run, population, is_single=False)
        except (InputError, RunError) as error:
            return failed(plan, run, error, notes)
    series = made.series
    about = {"ended": series.ended, "steps": None if series.is_final else int(series.columns["step"][-1])}
    chunks = {"series": pack(series.columns)}
    if made.after is not None:
        chunks["agents"] = pack({str(name): each.to_numpy() for name, each in made.after.items()})
    return Ended(
        run, _about(plan, run, "ok", notes) | about | {"windows": made.windows}, chunks, made.spooled
    )


def failed(plan: Plan, run: Run, error: BridgeError, notes: Iterable[str] = ()) -> Ended:
    about = _about(plan, run, "timeout" if isinstance(error, HaltedError) else "failed", notes)
    so_far = error.series if isinstance(error, RunError) and isinstance(error.series, dict) else None
    chunks = {"series": pack(so_far or {"step": np.empty(0), "tick": np.empty(0)})}
    return Ended(run, about | {"error": str(error)}, chunks, is_misfit=isinstance(error, MisfitError))


def _about(plan: Plan, run: Run, status: str, notes: Iterable[str]) -> dict[str, Any]:
    seed = {} if plan.is_netlogo else {"model_seed": plan.model_seed(run.seed)}
    return seed | {"status": status, "notes": "\n".join(dict.fromkeys(notes)) or None}
