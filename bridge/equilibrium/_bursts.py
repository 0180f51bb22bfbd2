"""The paper's macro-micro bridge (algorithm 1): lift, simulate and restrict, for a batch of realisations."""

import hashlib
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bridge._base.arrays import Floats
from bridge._base.pool import Pool
from bridge.equilibrium._space import Snapshot, Space
from bridge.equilibrium._states import Agents, Part, numbers
from bridge.equilibrium._store import Outcome, Store
from bridge.simulation import Simulation, set_up

Setup = str | Callable[[Simulation, Mapping[str, Any], int], None]


@dataclass(frozen=True)
class Experiment:
    parts: Sequence[Part]
    parameters: Mapping[str, Any]
    setup: Setup
    after_lift: str
    go: str
    reporters: Mapping[str, str]

    def summaries(self, snapshot: Snapshot) -> dict[str, float]:
        found: dict[str, float] = {}
        for part, columns in zip([*self.parts, None], snapshot, strict=True):
            if isinstance(part, Agents):
                found |= part.summaries(columns)
            else:
                found |= {name: float(value[0]) for name, value in columns.items()}
        return found


class Burst(NamedTuple):
    parameters: Mapping[str, Any]
    seed: int
    legs: Sequence[int]  # ticks, after each of which the summaries are taken
    state: Floats | None = None  # to lift; without one, the run starts from `setup`


def _realise(model: Simulation, experiment: Experiment, space: Space | None, burst: Burst) -> Outcome:
    started, parameters = time.perf_counter(), {**experiment.parameters, **burst.parameters}
    model.seed(burst.seed)
    if isinstance(experiment.setup, str):
        set_up(model, parameters, experiment.setup)
    else:
        experiment.setup(model, parameters, burst.seed)
    crowds = {at: part for at, part in enumerate(experiment.parts) if isinstance(part, Agents)}
    made = {at: float(len(model.pull(part.breed(model), []))) for at, part in crowds.items()}
    if space is not None and burst.state is not None:
        space.lift(model, burst.state, burst.seed)
        if experiment.after_lift.strip():
            model.command(experiment.after_lift)
    # Lifting may have drawn more or fewer numbers. Common random numbers need the runs to start in step.
    model.seed(-burst.seed)
    ticks, running, trace, has_stopped = 0, 0.0, [], False
    for leg in burst.legs:
        if not has_stopped:
            before = time.perf_counter()
            series = model.run(leg, go=experiment.go, every=leg)
            running += time.perf_counter() - before
            ticks, has_stopped = ticks + int(series.index[-1]), series.attrs["ended"] == "stop"
        snapshot = [part.observe(model) for part in experiment.parts]
        snapshot.append(
            numbers({name: model.report(code) for name, code in experiment.reporters.items()}, True)
        )
        trace.append(experiment.summaries(snapshot))
    for at, count in made.items():
        snapshot[at][""] = np.append(snapshot[at][""], count)
    return Outcome(snapshot, trace, ticks, running, time.perf_counter() - started - running)


def table(summaries: list[dict[str, float]]) -> pd.DataFrame:
    """A row for each realisation. A level that nobody has is a share of 0."""
    frame = pd.DataFrame(summaries, dtype=float)
    levels = [name for name in frame if str(name).startswith("share ") and " = " in str(name)]
    return frame.fillna(dict.fromkeys(levels, 0.0)) if levels else frame


class Bridge:
    """Runs batches, and keeps account of their cost under the name of the current `stage`."""

    def __init__(self, experiment: Experiment, pool: Pool, store: Store | None) -> None:
        self.experiment, self._pool, self._store = experiment, pool, store
        self.stage = ""
        self.cost: dict[str, Counter[str]] = {}
        self._clock = time.perf_counter()

    def run(self, bursts: list[Burst], space: Space | None = None) -> list[Outcome]:
        plain = [
            (each.parameters, each.seed, each.legs, None if each.state is None else each.state.tobytes())
            for each in bursts
        ]
        key = hashlib.sha256(repr([self.experiment, plain]).encode()).hexdigest()
        stored = self._store and self._store.load(key, lambda: self._run(bursts[:1], space)[0])
        outcomes, seconds = stored or (self._run(bursts, space), 0.0)
        now = time.perf_counter()
        seconds, self._clock = seconds or now - self._clock, now
        if self._store and not stored:
            self._store.save(key, outcomes, seconds)
        spent: dict[str, Any] = {
            "runs": len(bursts),
            "micro_steps": sum(each.ticks for each in outcomes),
            "seconds": seconds,
        }
        spent["simulating"] = sum(each.running for each in outcomes)
        spent["bridging"] = sum(each.bridging for each in outcomes)
        self.cost.setdefault(self.stage, Counter()).update(spent)
        return outcomes

    def _run(self, bursts: list[Burst], space: Space | None) -> list[Outcome]:
        futures = [self._pool.submit(_realise, self.experiment, space, burst) for burst in bursts]
        try:
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def restrict(self, space: Space, snapshots: list[Snapshot]) -> Floats:
        started = time.perf_counter()
        states = np.array([space.restrict(each) for each in snapshots])
        spent: dict[str, Any] = {"bridging": time.perf_counter() - started}
        self.cost.setdefault(self.stage, Counter()).update(spent)
        return states

    def total(self, measure: str) -> float:
        return sum(each[measure] for each in self.cost.values())
