"""The coarse map's Jacobian on a small Krylov space, from finite differences with common random numbers."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from bridge._base.arrays import Floats
from bridge.equilibrium._stepper import Evaluation, Stepper

_MOST_DIRECTIONS = 6
_ALL_DIRECTIONS = 3  # a state with no more numbers than this is probed in all of them
_NEGLIGIBLE = 0.15  # a response, as a share of the push that caused it


class Mode(NamedTuple):
    """The slowest or least stable disturbance. A burst multiplies it by `multiplier`."""

    multiplier: complex
    se: float
    direction: Floats
    growth: float = np.inf  # the most that was left of any push after a burst, in whatever direction
    sure: float = 2  # so many standard errors settle the stability

    @property
    def stability(self) -> str:
        margin = abs(self.multiplier) - 1
        return "marginal" if abs(margin) <= self.sure * self.se else "unstable" if margin > 0 else "stable"


class Linear:
    def __init__(
        self, stepper: Stepper, base: Evaluation, runs: int, least_push: float, force: float = 1
    ) -> None:
        self._stepper, self.base, self._runs, self._force = stepper, base, runs, force
        self.noise = float(np.sqrt(base.states.var(axis=0, ddof=1).sum()))
        self._least_push, self._push = least_push, np.inf  # the smallest so far
        self._moves: list[Floats] = []  # each has a row a run
        self._responses: list[Floats] = []
        self._effects: list[Floats] = []  # on the summaries
        self._by_parameter: tuple[Floats, Floats] | None = None

    def push_along(self, direction: Floats) -> float:
        """Large enough to stand out from the noise of single runs, in case common random numbers fail.

        But no part of the state moves by more than a quarter of its natural size, unless its noise does too.
        """
        unit, stepper = direction / np.linalg.norm(direction), self._stepper
        room = (stepper.natural / stepper.scales / 4 / np.maximum(stepper.space.norms(unit), 1e-12))[
            stepper.natural > 0
        ]
        most = max(room.min(initial=np.inf), 2 * float((self.base.deviations @ unit).std(ddof=1)))
        return float(min(self._force * max(4 * self.noise, self._least_push), most))

    def _difference(self, change: Floats) -> tuple[Floats, Floats, Floats] | None:
        """Every other run is pushed the opposite way, which cancels curvature at no cost."""
        base, signs = self.base, np.resize([1.0, -1.0], self._runs)[:, None]
        sides = np.array([self._stepper.check(base.points[0] + sign * change) for sign in (1, -1)])
        if np.linalg.norm(sides[0] - base.points[0]) < 0.5 * np.linalg.norm(sides[1] - base.points[0]):
            sides, signs = sides[::-1], -signs  # at an edge, the first run goes the way that is open
        points = sides[np.arange(self._runs) % 2]
        moves = signs * (points - base.points[0])
        size = np.linalg.norm(moves.mean(axis=0))
        is_state = change[-1] == 0
        if size < 0.1 * np.linalg.norm(change) or (
            is_state and self._beyond(moves.mean(axis=0)[:-1])[0] < size / 3
        ):
            return None  # the distribution check allows nothing new that way
        pushed = self._stepper.evaluate_each(points)
        effects = pushed.summaries.reindex(columns=base.summaries.columns) - base.summaries[: self._runs]
        responses = signs * (pushed.states - base.states[: self._runs])
        return (
            moves[:, :-1] / size,
            responses / size,
            (signs * effects.fillna(0).to_numpy()) / size,
        )

    def probe(self, direction: Floats) -> None:
        push = self.push_along(direction)
        if found := self._difference(np.append(push * direction / np.linalg.norm(direction), 0)):
            self._push = min(self._push, push)
            for kept, value in zip((self._moves, self._responses, self._effects), found, strict=True):
                kept.append(value)

    def probe_parameter(self, change: float) -> None:
        if found := self._difference(np.append(np.zeros(self.base.states.shape[1]), change)):
            self._by_parameter = found[1].mean(axis=0), found[2]

    def _beyond(self, vector: Floats) -> tuple[float, Floats]:
        """The part of a vector that lies outside the directions probed so far, after its length."""
        if self._moves:
            known = np.mean(self._moves, axis=1).T
            vector = vector - known @ np.linalg.lstsq(known, vector)[0]
        return float(np.linalg.norm(vector)), vector

    def explore(self, first: Floats, random: np.random.Generator) -> None:
        """Arnoldi's process: probe where the responses point, and then where the residual does."""
        size = len(first)
        spare = [first, *random.normal(size=(2 * size if size <= _ALL_DIRECTIONS else 2, size))]
        needed = [self.base.residual, *(self._by_parameter or ())[:1]]
        least = size if size <= _ALL_DIRECTIONS else 1
        for _ in range(2 * _MOST_DIRECTIONS):
            if len(self._moves) == min(size, _MOST_DIRECTIONS):
                break
            floor = _NEGLIGIBLE + 2 * self.noise / self._push / np.sqrt(self._runs)
            responses = [self._beyond(each.mean(axis=0)) for each in self._responses]
            length, direction = max(responses, key=lambda each: each[0], default=(0.0, first))
            if length <= floor and len(self._moves) < least and spare:
                length, direction = self._beyond(spare.pop(0))
            elif length <= floor:
                if not needed:
                    break
                whole = needed.pop(0)
                length, direction = self._beyond(whole)
                length *= length > 0.3 * np.linalg.norm(whole)
            if length > 1e-12:
                self.probe(direction)

    def mode(self) -> Mode:
        if not self._moves:
            return Mode(0, np.inf, np.zeros(self.base.states.shape[1]))
        moves, responses = np.array(self._moves), np.array(self._responses)

        def leading(runs: Floats) -> tuple[complex, Floats]:
            known, answers = (np.tensordot(runs, each, (0, 1)).T for each in (moves, responses))
            values, vectors = np.linalg.eig(np.linalg.lstsq(known, answers)[0])
            at = abs(values).argmax()
            return complex(values[at]), answers @ vectors[:, at].real

        multiplier, direction = leading(np.ones(self._runs))
        growth = float(np.linalg.norm(responses.mean(axis=1), axis=1).max())
        if self._runs < 4:  # as if the random numbers were not common
            along = self.base.deviations @ moves[0].mean(axis=0)
            return Mode(
                multiplier, float(along.std(ddof=1) * np.sqrt(2 / self._runs) / self._push), direction, growth
            )
        groups = np.arange(self._runs) // (2 if self._runs >= 8 else 1)
        others = [abs(leading((groups != each) * 1.0)[0]) for each in np.unique(groups)]
        return Mode(
            multiplier,
            float(np.std(others) * np.sqrt(len(others) - 1)),
            direction,
            growth,
            stats.t.isf(0.01, len(others) - 1),
        )

    def solve(self, residuals: Floats, border: tuple[Floats, float] | None) -> tuple[Floats, Floats]:
        """GMRES: for each row of `residuals`, the step that leaves least of it, and its effect on the
        summaries.

        `border` is the gradient and the value of the arclength condition; without it the parameter is fixed.
        What lies outside the Krylov space dies within a burst, so that part of the residual is the step
        itself. The effects come for each run, so that their noise can be seen.
        """
        size, summaries = residuals.shape[1], self.base.summaries.shape[1]
        moves = np.array([np.append(each.mean(axis=0), 0) for each in self._moves]).reshape(-1, size + 1)
        responses = np.array([each.mean(axis=0) for each in self._responses]).reshape(-1, size)
        effects = np.array(self._effects).reshape(-1, self._runs, summaries)
        if border and self._by_parameter:
            moves = np.vstack([moves, np.append(np.zeros(size), 1)])
            responses = np.vstack([responses, self._by_parameter[0]])
            effects = np.vstack([effects, self._by_parameter[1][None]])
        changes = responses - moves[:, :-1]
        matrix, goals = changes.T, -residuals.T
        if border and self._by_parameter:
            matrix = np.vstack([matrix, 100 * moves @ border[0]])
            goals = np.vstack([goals, np.full(len(residuals), -100 * border[1])])
        weights = np.linalg.lstsq(matrix, goals)[0].T
        steps = weights @ moves
        steps[:, :-1] += residuals + weights @ changes
        return steps, np.tensordot(weights, effects, 1)
