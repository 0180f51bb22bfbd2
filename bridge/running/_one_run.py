"""One run of an experiment, wherever its model is. It returns its failure rather than raising it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from bridge import sd
from bridge._base.notes import collected
from bridge._base.pool import Pooled
from bridge.errors import InputError, RunError
from bridge.netlogo import HaltedError
from bridge.running._checking import check
from bridge.running._settings import Settings
from bridge.running._stepping import Start, prepare, recorded_agents, run_series
from bridge.simulation import Simulation
from bridge.tables import Table

Case = dict[str, Any]
SEED = "random-seed"  # as in BehaviorSpace, a case may bring its own


class Run(NamedTuple):
    number: int  # from 1, and so are the next two
    case: int
    replicate: int
    seed: int
    values: Case


@dataclass(frozen=True)
class Ended:
    run: Run
    status: str  # "ok", "failed" or "timeout"
    error: str = ""
    notes: list[str] = field(default_factory=list)
    series: pd.DataFrame | None = None
    agents: pd.DataFrame | None = None


@dataclass(frozen=True)
class Plan:
    study: Settings
    table: Table | None
    system: sd.Model | None

    def _start(self, model: Simulation, run: Run, population: pd.DataFrame) -> Start:
        assert isinstance(model, Pooled)
        model.number_run(run.number)
        model.seed(run.seed)
        return prepare(self.study, model, self.study.parameters | run.values, self.table, population)


def rehearse(model: Simulation, plan: Plan, values: list[Case], run: Run, population: pd.DataFrame) -> None:
    """A study that cannot set its first run up is wrong. A model that fails may fail for that run alone."""
    check(model, plan.study, values)
    assert isinstance(model, Pooled)
    model.reset()
    with collected():
        try:
            start = plan._start(model, run, population)
            if plan.study.record.keeps_agents:
                recorded_agents(plan.study, model, start)
            if plan.system:
                idle = plan.study.model_copy(update={"ticks": 0})
                run_series(idle, model, start, plan.system, run.seed)
        except RunError:
            return


def replicate(model: Simulation, plan: Plan, run: Run, population: pd.DataFrame) -> Ended:
    series: Any = None
    with collected() as notes:
        try:
            start = plan._start(model, run, population)
            notes += [*population.attrs.get("notes", []), *start.notes]
            series = run_series(plan.study, model, start, plan.system, run.seed)
            agents = recorded_agents(plan.study, model, start) if plan.study.record.keeps_agents else None
        except (InputError, RunError) as error:
            status = "timeout" if isinstance(error, HaltedError) else "failed"
            so_far = getattr(error, "series", None) if series is None else series
            return Ended(run, status, str(error), notes, so_far)
    return Ended(run, "ok", "", notes, series, agents)
