"""From a prediction to an equilibrium: one burst if that is enough, or else Newton-GMRES (algorithm 2)."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridge._base.arrays import Floats
from bridge.equilibrium._linear import Linear, Mode
from bridge.equilibrium._space import Snapshot
from bridge.equilibrium._stepper import Evaluation, Stepper

_ITERATIONS = 5
_FAST = 0.55  # with a smaller multiplier, one burst leaves about as much error as it removes, or less
_GROWTH = 0.75
_SHARP = 0.04  # a standard error of the multiplier that is not worth more runs


@dataclass
class Point:
    position: float
    position_se: float
    state: Floats  # not scaled, and neither is the direction of `mode`
    noise: Floats  # the standard error of each block
    values: "pd.Series[float]"
    errors: "pd.Series[float]"
    mode: Mode
    method: str
    error: float  # of equation 7, in units of the noise
    snapshots: list[Snapshot]
    blur: float = 0  # its standard error as a distance, where Newton has magnified the noise


@dataclass(frozen=True)
class Guess:
    point: Floats
    values: "pd.Series[float]"
    anchor: Floats  # the last equilibrium
    length: float
    noise: float  # its error, as a multiple of one evaluation's
    mode: Mode
    is_fixed: bool  # the parameter stays as predicted


def block_noise(stepper: Stepper, states: Floats) -> Floats:
    """The standard error of each block of the mean of scaled states, without the scale."""
    return np.asarray(
        stepper.space.norms(states.std(axis=0, ddof=1)) / math.sqrt(len(states)) * stepper.scales
    )


class Corrector:
    def __init__(self, stepper: Stepper, start_noise: Floats, length: float) -> None:
        self._stepper, self._start_noise, self._length = stepper, start_noise, length
        self._random = np.random.default_rng(stepper.seed % 2**32)
        self.last: Evaluation | None = None

    def misses(self, now: Evaluation, guess_noise: float) -> Floats:
        """Each block's residual over what noise alone would give.

        The noise is that of the starting points. More is allowed for where the branch has more, but only so
        far: realisations that scatter widely must not excuse their own residual.
        """
        stepper, start = self._stepper, self._start_noise
        floor = np.maximum(start, 2e-4 * stepper.scales)
        noise = block_noise(stepper, now.states).clip(floor, np.maximum(10 * start, 5e-3 * stepper.scales))
        return np.asarray(
            stepper.space.norms(now.residual) * stepper.scales / noise / math.hypot(1, guess_noise)
        )

    def correct(self, guess: Guess) -> Point | None:
        """None if it does not converge, or only far from the guess, where it may be another branch."""
        stepper, tolerance = self._stepper, self._stepper.problem.tolerance
        point, linear = stepper.check(guess.point), None
        is_fast = abs(guess.mode.multiplier) < _FAST
        for iteration in range(_ITERATIONS):
            self.last = now = stepper.evaluate(point)
            error = float(self.misses(now, 1 if iteration else guess.noise).max())
            if (
                not iteration
                and error <= tolerance
                and is_fast
                and (mode := self._quick_mode(now, guess.mode))
            ):
                return self._one_step(now, guess, mode, error)
            if linear is None or not is_fast:
                linear = self.linearise(now, guess.mode, not guess.is_fixed)
                is_fast = abs((mode := linear.mode()).multiplier) + mode.se < _FAST
                if not iteration and error <= tolerance and is_fast:
                    return self._one_step(now, guess, mode, error)
            apart = stepper.coarse(point - guess.anchor)
            # Equation 8: the new point is one step's length from the last.
            border = (
                None
                if guess.is_fixed
                else (2 * apart / guess.length, float(apart @ apart) / guess.length - guess.length)
            )
            (step,), (effect,) = linear.solve(now.residual[None], border)
            size, blur = (
                stepper.distance(step),
                self._blur(linear.solve(now.deviations, border and (border[0], 0))[0]),
            )
            if error <= tolerance and self._length / 2 < size < 3 * blur:
                # Where another branch crosses, noise alone calls for a long step. That is error, not
                # progress.
                step, effect = (each * 0.49 * self._length / size for each in (step, effect))
            point = stepper.check(point + step)
            if stepper.distance(point - guess.point) > max(guess.length, self._length) + min(
                3 * blur, 3 * self._length
            ):
                return None
            if error <= tolerance and stepper.distance(step) <= self._length / 2:
                effects = pd.DataFrame(effect, columns=linear.base.summaries.columns)
                found = self._newton(now, linear, point, effects, border, error)
                # The multiplier was measured a little off the point, and it changes along the branch.
                slope = (
                    0
                    if is_fast
                    else abs(abs(found.mode.multiplier) - abs(guess.mode.multiplier)) / guess.length
                )
                off = min(math.hypot(blur, stepper.distance(point - linear.base.points[0])), guess.length)
                found.mode = found.mode._replace(se=math.hypot(found.mode.se, slope * off / 2))
                return found
        return None

    def _direction(self, now: Evaluation, known: Mode) -> Floats:
        """The slow direction so far, and that of the realisations' scatter, where an instability shows."""
        parts: list[Floats] = [
            known.direction / self._stepper.units,
            np.asarray(self._random.normal(size=len(now.residual))),
        ]
        slow, anywhere = (each / (np.linalg.norm(each) or 1) for each in parts)
        scatter = np.linalg.svd(now.deviations, full_matrices=False)[2][0] * now.deviations.any()
        return np.asarray(slow + math.copysign(0.7, slow @ scatter) * scatter + 0.1 * anywhere)

    def linearise(self, now: Evaluation, known: Mode, with_parameter: bool) -> Linear:
        """Where a burst contracts strongly, a few runs tell enough.

        Where the multiplier is noisy even with all runs, a harder push is tried.
        """
        every = len(now.states)
        few = max(4, every // 10 * 2) if abs(known.multiplier) < _FAST else every
        for runs, force in sorted({(few, 1), (every, 1), (every, 3)}):
            linear = Linear(self._stepper, now, runs, self._length / 3, force)
            if with_parameter:
                linear.probe_parameter(self._length / 2)
            linear.explore(self._direction(now, known), self._random)
            mode = linear.mode()
            is_fast = abs(known.multiplier) < _FAST and abs(mode.multiplier) + mode.sure * mode.se < 0.9
            if is_fast or (runs == every and mode.se < _SHARP):
                break
        return linear

    def _quick_mode(self, now: Evaluation, known: Mode) -> Mode | None:
        """One step of power iteration, on as few runs as can show that a burst still contracts strongly."""
        direction = self._direction(now, known)
        along = float((now.deviations @ direction).std(ddof=1) / np.linalg.norm(direction))
        push = Linear(self._stepper, now, 1, self._length / 3).push_along(direction)
        runs = math.ceil(2 * (2 * along / push / (1 - abs(known.multiplier))) ** 2) or 1
        linear = Linear(self._stepper, now, min(runs, len(now.states)), self._length / 3)
        with self._charged_to("stability"):
            linear.probe(direction)
        mode = linear.mode()
        return mode if mode.growth < _GROWTH and mode.stability == "stable" else None

    @contextlib.contextmanager
    def _charged_to(self, stage: str) -> Iterator[None]:
        bridge = self._stepper.bridge
        before, bridge.stage = bridge.stage, stage
        yield
        bridge.stage = before

    def _one_step(self, now: Evaluation, guess: Guess, mode: Mode, error: float) -> Point:
        """A burst removes a share 1 - multiplier of the guess's error.

        The rest counts towards the point's.
        """
        values = now.summaries.mean()
        left = (
            (values - guess.values).reindex(values.index).fillna(0) * mode.growth / abs(1 - mode.multiplier)
        )
        point = np.append(now.states.mean(axis=0), now.points[0, -1])
        return self.point(
            now, point, 0, values, (now.summaries.sem() ** 2 + left**2) ** 0.5, mode, "one step", error
        )

    def _newton(
        self,
        now: Evaluation,
        linear: Linear,
        point: Floats,
        effect: pd.DataFrame,
        border: tuple[Floats, float] | None,
        error: float,
    ) -> Point:
        """Each realisation's own residual, put through the same solve, shows how noise moves the solution."""
        steps, effects = linear.solve(now.deviations, border and (border[0], 0.0))
        names = now.summaries.columns
        moved = now.summaries + pd.DataFrame(effects.mean(axis=1), columns=effect.columns).reindex(
            columns=names, fill_value=0
        )
        effect = effect.reindex(columns=names, fill_value=0)
        values, errors = now.summaries.mean() + effect.mean(), (moved.sem() ** 2 + effect.sem() ** 2) ** 0.5
        se = float(steps[:, -1].std(ddof=1)) / math.sqrt(len(steps))
        found = self.point(now, point, se, values, errors, linear.mode(), "newton", error)
        found.blur = self._blur(steps)
        found.noise = np.maximum(found.noise, block_noise(self._stepper, steps[:, :-1]))
        return found

    def _blur(self, steps: Floats) -> float:
        return math.hypot(*map(self._stepper.distance, steps)) / len(steps)

    def point(
        self,
        now: Evaluation,
        point: Floats,
        se: float,
        values: "pd.Series[float]",
        errors: "pd.Series[float]",
        mode: Mode,
        method: str,
        error: float,
    ) -> Point:
        units, noise = self._stepper.units, block_noise(self._stepper, now.states)
        mode = mode._replace(direction=mode.direction * units)
        return Point(
            float(point[-1]),
            se,
            point[:-1] * units,
            noise,
            values,
            errors,
            mode,
            method,
            error,
            now.snapshots,
        )
