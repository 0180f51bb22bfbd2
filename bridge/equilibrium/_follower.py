"""Walking along a branch: starting points, secant predictor, step length, and what to do where it ends."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from bridge._base.arrays import Floats
from bridge._base.seeds import derive_seed
from bridge.equilibrium._branch import Log
from bridge.equilibrium._bursts import Bridge
from bridge.equilibrium._corrector import Corrector, Guess, Point
from bridge.equilibrium._linear import Mode
from bridge.equilibrium._monte_carlo import MonteCarlo, UnsettledError, settle
from bridge.equilibrium._space import Snapshot, Space
from bridge.equilibrium._stepper import Problem, Stepper
from bridge.errors import RunError

MOST_POINTS = 1000
_SHORTEST, _LONGEST = 1 / 16, 1.5  # step lengths, as multiples of the first step
_JUMP = 4  # so many steps apart, two states are not neighbours on one branch
_GAPS = 3  # places in a row without an equilibrium, after which the walk ends
_END = 1 - 1e-9


class NotClosedError(RunError):
    """Lifting loses something that matters to the model."""


class Follower:
    """Positions run from 0 at the parameter's first value to 1 at its last."""

    _space: Space

    def __init__(self, bridge: Bridge, problem: Problem, progress: Callable[[Log], object]) -> None:
        self._bridge, self._problem, self._progress = bridge, problem, progress
        self.log = Log(bridge, problem)
        self._recent: list[Point] = []  # two or more; the secant spans them
        self._farthest: Point | None = None
        self._start_noise: dict[str, float] = {}
        self._sizes: dict[str, float] = {}  # the largest that each block has been
        self._length, self._tries = problem.step, 0

    def follow(self) -> None:
        self._start(0, None)
        while self._farthest and self._farthest.position < _END:
            if len(self.log.rows) >= MOST_POINTS:
                self.log.notes.append(
                    f"The branch was left after {MOST_POINTS:,} points. Take a larger step."
                )
                return
            if not self._advance() and not self._start_beyond(self._farthest):
                return

    def _seed(self) -> int:
        self._tries += 1
        return derive_seed(self._problem.seed, "point", self._tries)

    def _stepper(self, noise: Floats) -> tuple[Stepper, Corrector]:
        """A block's scale is its natural size, or more if its noise would otherwise pass for progress."""
        space = self._space
        start = np.array([self._start_noise.get(name, 0.0) for name in space.names])
        natural = np.where(
            space.widths > 0, space.widths, [self._sizes.get(name, 0.0) for name in space.names]
        )
        scales = np.maximum(natural, 6 * math.sqrt(len(noise)) * noise / self._length)
        scales, natural = np.where(scales > 0, scales, 1), np.where(space.is_shape, 0, natural)
        # A density's many noisy numbers must not drown the few that describe it.
        if rest := np.linalg.norm((noise / scales)[~space.is_shape]):
            scales = np.where(space.is_shape, np.maximum(scales, 3 * noise / rest), scales)
        stepper = Stepper(self._bridge, self._problem, space, natural, scales, self._seed())
        return stepper, Corrector(stepper, start, self._length)

    def _accept(self, point: Point, is_jump: bool = False, is_apart: bool = False) -> None:
        self.log.add(point, is_jump, is_apart)
        # Where the branch is as straight as its noise can tell, a longer secant has less of that noise.
        is_straight = point.method == "one step" and point.error < 2
        self._recent = [*self._recent[-3 if is_straight else -1 :], point]
        if self._farthest is None or point.position >= self._farthest.position:
            self._farthest = point
        self._note_sizes(point.state)
        self._progress(self.log)

    def _note_sizes(self, state: Floats) -> None:
        for name, size in zip(self._space.names, self._space.norms(state), strict=True):
            self._sizes[name] = max(self._sizes.get(name, 0.0), size)

    def _describe(self, snapshots: list[Snapshot]) -> tuple[Floats, Floats]:
        """The mean state, and each block's standard error."""
        states = self._bridge.restrict(self._space, snapshots)
        return states.mean(axis=0), self._space.norms(states.std(axis=0, ddof=1)) / math.sqrt(len(states))

    def _learn(self, snapshots: list[Snapshot]) -> None:
        """A new space, and in it the points that are still needed."""
        old, self._space = getattr(self, "_space", None), Space(self._bridge.experiment.parts, snapshots)
        for point in {id(each): each for each in [*self._recent, self._farthest] if each}.values():
            point.state, point.noise = self._describe(point.snapshots)
            if old:
                point.mode = point.mode._replace(direction=self._space.carry_over(point.mode.direction, old))
        for point in self._recent[-1:]:  # a block that is new starts here
            self._start_noise = (
                dict(zip(self._space.names, point.noise.tolist(), strict=True)) | self._start_noise
            )

    # Starting points.

    def _start(self, position: float, origin: Point | None) -> None:
        problem, self._bridge.stage = self._problem, "starting points"
        self._length, source = problem.step, (self._space, origin.state) if origin else None
        runs, is_apart = {position: self._settle(position, source)}, False
        if position < _END:
            second, runs[second], is_apart = self._neighbour(position, runs[position], source)
        self._learn([each for run in runs.values() for each in run._snapshots])
        states, errors = zip(*(self._describe(run._snapshots) for run in runs.values()), strict=True)
        noise, gap = np.max(errors, axis=0), max(runs) - position or problem.step
        self._start_noise = dict(zip(self._space.names, noise.tolist(), strict=True))
        # What starts from 0 has no size yet, but its slope promises one.
        for state in [*states, *[(states[-1] - states[0]) / gap / 2] * (not is_apart)]:
            self._note_sizes(state)
        stepper = self._stepper(noise)[0]
        points = [self._examine(at, run, noise) for at, run in runs.items()]
        away = stepper.distance(stepper.point(points[0].state - origin.state, 0)) if origin else 0
        has_turned = origin is not None and origin is not self._recent[-1]
        self._accept(points[0], away > _JUMP / 2 * problem.step, has_turned)
        for point in points[1:]:
            self._accept(point, is_apart)
        self._recent, self._length = points[-1:] if is_apart else points, gap * _LONGEST

    def _neighbour(
        self, position: float, first: MonteCarlo, origin: tuple[Space, Floats] | None
    ) -> tuple[float, MonteCarlo, bool]:
        """The second starting point, and whether a jump lies between the two.

        A steep branch comes nearer in proportion as the parameter does. A jump does not.
        """
        step, before = self._problem.step, None
        for gap in (step, step / 4, step / 16):
            run = self._settle(second := min(position + gap, 1), origin)
            a, b = first.summary.align(run.summary, fill_value=0)
            change = b["mean"] - a["mean"]
            usual = _JUMP * step * np.maximum(abs(a["mean"]), abs(b["mean"])) + 6 * np.hypot(a["se"], b["se"])
            steep = change[abs(change) > usual]
            if steep.empty or (before is not None and (steep / before).dropna().between(0, 0.6).all()):
                return second, run, False
            before = change
        return second, run, True

    def _settle(self, position: float, origin: tuple[Space, Floats] | None) -> MonteCarlo:
        problem = self._problem
        value = {problem.parameter: problem.value(position)}
        try:
            return settle(
                self._bridge, value, self._seed(), problem.realisations, problem.settle, problem.burst, origin
            )
        except UnsettledError as error:
            raise UnsettledError(f"At {problem.parameter} = {problem.value(position):g}: {error}") from None

    def _examine(self, position: float, run: MonteCarlo, noise: Floats) -> Point:
        """A true equilibrium must survive lifting and a burst. If not, the whole branch would be biased."""
        problem, (state, _) = self._problem, self._describe(run._snapshots)
        stepper, corrector = self._stepper(noise)
        point = stepper.point(state, position)
        now = stepper.evaluate(stepper.check(point))
        misses = corrector.misses(now, 1)
        if misses.max() > 1.5 * problem.tolerance:
            raise NotClosedError(
                f"At {problem.parameter} = {problem.value(position):g}, lifting the Monte Carlo equilibrium "
                f"and running a burst moves {self._space.names[misses.argmax()]} by {misses.max():.0f} "
                "standard errors. The macro state lacks something that matters: name more variables, "
                "lengthen the burst, or bring the model's own tallies up to date in after_lift."
            )
        mode = corrector.linearise(now, Mode(0, 0, np.zeros(len(state))), False).mode()
        found = corrector.point(
            now, point, 0, run.summary["mean"], run.summary["se"], mode, "monte carlo", misses.max()
        )
        return dataclasses.replace(found, snapshots=run._snapshots)

    def _start_beyond(self, origin: Point) -> bool:
        """The branch ends or has turned back for good, so let the model itself find where it goes."""
        position = origin.position + self._problem.step / 4
        for _ in range(_GAPS):
            position = min(position, 1)
            try:
                self._start(position, origin)
            except (UnsettledError, NotClosedError) as error:
                self.log.add_failure(position, str(error))
                self._progress(self.log)
            else:
                return True
            if position >= _END:
                return False
            position += self._problem.step
        self.log.notes.append(f"The search ended after {_GAPS} places in a row without an equilibrium.")
        return False

    # Continuation.

    def _advance(self) -> bool:
        """One more point, if the branch goes on."""
        step, self._bridge.stage = self._problem.step, "continuation"
        while len(self._recent) > 1 and self._length >= step * _SHORTEST and self._recent[-1].position > 0:
            stepper, corrector = self._stepper(self._recent[-1].noise)
            point = corrector.correct(guess := self._predict(stepper))
            if point is None:
                self._length, self._recent = self._length / 2, self._recent[-2:]
                if corrector.last and not self._space.suits(corrector.last.snapshots):
                    self._learn(corrector.last.snapshots + self._recent[-1].snapshots)
                continue
            self._accept(point)
            is_turning = abs(1 - point.mode.multiplier) < 0.25 and point.position_se > 0
            longest = step * (_LONGEST / 2 if is_turning else _LONGEST)
            miss = stepper.distance(stepper.point(point.state, point.position) - guess.point) / self._length
            wanted = self._length * (1.5 if miss < 0.5 else 1 if miss < 0.75 else 0.7)
            self._length = float(np.clip(wanted, step * _SHORTEST, longest))
            self._length = max(self._length, min(6 * point.blur, _JUMP * step))  # or noise would steer
            if not self._space.suits(point.snapshots):
                self._learn([each for recent in self._recent[-2:] for each in recent.snapshots])
            return True
        return False

    def _predict(self, stepper: Stepper) -> Guess:
        earlier, last = self._recent[0], self._recent[-1]
        anchor = stepper.point(last.state, last.position)
        secant = anchor - stepper.point(earlier.state, earlier.position)
        size, along = stepper.distance(secant) or 1.0, abs(secant[-1])
        # Reaching far beyond two close points would magnify their noise.
        reach = min(self._length / size, 2, self._problem.step / along if along else np.inf)
        room = (1 - last.position if secant[-1] > 0 else last.position) / along if along else np.inf
        is_end = room <= reach * 1.05
        reach = room if is_end else reach
        point = anchor + reach * secant
        point[-1] = round(point[-1]) if is_end else point[-1]
        # Far from a fold, fixing the parameter does as well as equation 8, and saves a probe.
        is_fixed = is_end or (along > 0.7 * size and abs(1 - last.mode.multiplier) > 0.3)
        values = last.values + reach * (last.values - earlier.values)
        return Guess(point, values, anchor, reach * size, math.hypot(1 + reach, reach), last.mode, is_fixed)
