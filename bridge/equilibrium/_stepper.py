"""The coarse map: from a macro state and a parameter value to the state one burst later."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridge._base.arrays import Floats
from bridge._base.seeds import derive_seed
from bridge.equilibrium._bursts import Bridge, Burst, table
from bridge.equilibrium._space import Snapshot, Space


@dataclass(frozen=True)
class Problem:
    parameter: str
    start: float
    stop: float
    step: float  # as a share of the way from start to stop
    burst: int
    realisations: int
    settle: int
    tolerance: float
    seed: int

    def value(self, position: float) -> float:
        """The parameter at a share of the way."""
        way = self.stop - self.start
        if position in (0, 1):
            return self.stop if position else self.start
        return round(float(self.start + position * way), 10 - math.floor(math.log10(abs(way)))) + 0.0


@dataclass(frozen=True)
class Evaluation:
    """Points are scaled states, with the position along the parameter's interval as their last coordinate."""

    points: Floats  # where each realisation started
    states: Floats  # scaled, where each ended
    summaries: pd.DataFrame
    snapshots: list[Snapshot]

    @property
    def residual(self) -> Floats:
        """Equation 6, with its sign turned."""
        return np.asarray(self.states.mean(axis=0) - self.points[0, :-1])

    @property
    def deviations(self) -> Floats:
        return np.asarray(self.states - self.states.mean(axis=0))


@dataclass(frozen=True)
class Stepper:
    """Realisation k always has the same seed, so differences between evaluations have little noise."""

    bridge: Bridge
    problem: Problem
    space: Space
    natural: Floats  # each block's size, or 0 where it has none
    scales: Floats  # of each block: the inverse of the paper's C
    seed: int

    @property
    def units(self) -> Floats:
        return np.repeat(self.scales, self.space.lengths)

    def point(self, state: Floats, position: float) -> Floats:
        return np.append(state / self.units, position)

    def coarse(self, change: Floats) -> Floats:
        """What counts towards distance along the branch.

        The fine shape of a density does not: a spike that moves a little with the parameter changes it
        wholly.
        """
        return np.where(np.append(np.repeat(self.space.is_shape, self.space.lengths), False), 0, change)

    def distance(self, change: Floats) -> float:
        return float(np.linalg.norm(self.coarse(change)))

    def check(self, point: Floats) -> Floats:
        return self.point(self.space.check(point[:-1] * self.units), float(np.clip(point[-1], 0, 1)))

    def evaluate(self, point: Floats) -> Evaluation:
        return self.evaluate_each(np.tile(point, (self.problem.realisations, 1)))

    def evaluate_each(self, points: Floats) -> Evaluation:
        problem, units = self.problem, self.units
        bursts = [
            Burst(
                {problem.parameter: problem.value(point[-1])},
                derive_seed(self.seed, k),
                [problem.burst],
                point[:-1] * units,
            )
            for k, point in enumerate(points)
        ]
        outcomes = self.bridge.run(bursts, self.space)
        snapshots = [each.snapshot for each in outcomes]
        states = self.bridge.restrict(self.space, snapshots) / units
        return Evaluation(points, states, table([each.trace[-1] for each in outcomes]), snapshots)
