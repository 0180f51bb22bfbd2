"""The twin of netlogo/painters.nlogo, whose Info tab states the rules."""

import math
from functools import partial

import numpy as np

from bridge._base.arrays import Floats
from bridge.errors import RunError
from bridge.models._twin import Twin

_VARIABLES = ["age", "quality-of-paintings", "expected-price-of-painting", "educational-reputation"]
_TRAITS = _VARIABLES[1:]
# Nissen & Saft (2014): table 1, and from table 2 the correlations between two pupils of one teacher.
_MEANS, _SDS = [40, 0.7, 2000, 1], [12, 0.2, 500, 0.3]
_CORRELATIONS = [[1, 0.4, 0.6, 0.6], [0.4, 1, 0.8, 0.4], [0.6, 0.8, 1, 0.1], [0.6, 0.4, 0.1, 1]]
_BETWEEN = np.array([[0.15, 0.1, 0], [0.1, 0.1, 0], [0, 0, 0]])
_WIDTH = 35  # patches
_DISTRICTS = 5  # along each side


class Painters(Twin):
    """The painters model in Python. From one seed it gives the run that NetLogo gives."""

    def __init__(self) -> None:
        super().__init__("painters", ["published-table", "pupils-trained"], _WIDTH / 2)
        self._procedures |= {
            "setup": self._setup,
            "populate": self._populate,
            "settle": self._settle,
            "go": self._go,
        }
        for word, name in zip(["age", "quality", "price", "reputation"], _VARIABLES, strict=True):
            self._reporters[f"mean-{word}"] = partial(self._mean, name)
        self._reporters["quality-price-correlation"] = self._quality_price_correlation
        self._reporters["quality-clustering"] = self._quality_clustering

    def _setup(self) -> None:
        self._clear_all()
        self.set({"published-table": [_VARIABLES, _MEANS, _SDS, _CORRELATIONS]})
        self._read_table()
        self._ticks = 0.0

    def _populate(self) -> None:
        self._read_table()
        for _ in range(int(self._globals["painters-to-draw"])):
            self._create(1)
            self._agents["age"][-1] = self._means[0] + self._sds[0] * self._random.normal()
            self._take_traits(-1, self._correlated(self._trait_factor))
        self._settle()

    def _settle(self) -> None:
        self._read_table()
        painters = self._agents
        for row in np.flatnonzero(painters["generation"] == 0):
            painters["generation"][row], painters["teacher"][row] = 1, -1
            if painters["xcor"][row] == painters["ycor"][row] == 0:
                self._move_at_random(int(row))

    def _go(self) -> None:
        if not self._count:
            self._populate()
        self._settle()
        unexplained = self._residuals(slice(None))
        self._agents["age"] += 1
        self._take_traits(slice(None), unexplained)
        places = self._count
        self._keep(self._agents["age"] < self._globals["retirement-age"])
        teachers = self._count
        for _ in range(places - teachers):
            self._create(1)
            self._train_newest(teachers)
        self._ticks += 1

    def _train_newest(self, teachers: int) -> None:
        """The first `teachers` rows are the painters who can teach."""
        pupil = self._agents
        self._move_at_random(-1)
        pupil["age"][-1] = self._globals["entry-age"]
        self._globals["pupils-trained"] += 1
        if not teachers:
            pupil["generation"][-1], pupil["teacher"][-1] = 1, -1
            self._take_traits(-1, self._correlated(self._trait_factor))
            return
        influence = self._globals["teacher-influence"]
        if abs(influence) > 1 or self._globals["reach"] == 0:
            raise RunError("The model failed: teacher-influence must be at most 1, and reach must not be 0.")
        master = self._choose_teacher(teachers)
        school = self._take_a_pupil(master)
        pupil["generation"][-1], pupil["teacher"][-1] = pupil["generation"][master] + 1, pupil["who"][master]
        fresh = school + self._correlated(self._own_factor)
        self._take_traits(-1, influence * self._residuals(master) + math.sqrt(1 - influence**2) * fresh)

    def _choose_teacher(self, teachers: int) -> int:
        x, y, reputation = (self._agents[name] for name in ("xcor", "ycor", "educational-reputation"))
        appeal = self._globals["reputation-weight"] * (reputation[:teachers] - self._means[3]) / self._sds[3]
        appeal -= np.hypot(x[:teachers] - x[-1], y[:teachers] - y[-1]) / self._globals["reach"]
        running = np.exp(appeal - appeal.max()).cumsum()
        return min(int(running.searchsorted(self._random.uniform() * running[-1], "right")), teachers - 1)

    def _take_a_pupil(self, master: int) -> Floats:
        quality, price, pupils = (self._agents[name] for name in ("school-quality", "school-price", "pupils"))
        if pupils[master] == 0:
            quality[master], price[master], _ = self._correlated(self._school_factor)
        pupils[master] += 1
        return np.array([quality[master], price[master], 0])

    def _usual_at_age(self, rows: int | slice) -> Floats:
        score = (self._agents["age"][rows] - self._means[0]) / self._sds[0]
        return np.asarray(np.multiply.outer(score, self._with_age))

    def _residuals(self, rows: int | slice) -> Floats:
        traits = np.stack([self._agents[name][rows] for name in _TRAITS], axis=-1)
        residuals: Floats = (traits - self._means[1:]) / self._sds[1:] - self._usual_at_age(rows)
        return residuals

    def _take_traits(self, rows: int | slice, unexplained: Floats) -> None:
        traits = self._means[1:] + self._sds[1:] * (self._usual_at_age(rows) + unexplained)
        for name, values in zip(_TRAITS, traits.T, strict=True):
            self._agents[name][rows] = values

    def _read_table(self) -> None:
        try:
            names, means, sds, correlations = self._globals["published-table"]
            order = [names.index(name) for name in _VARIABLES]
        except (TypeError, ValueError):
            raise RunError(
                "The model failed: run setup first. The table must have age, quality, price and reputation."
            ) from None
        self._means: Floats = np.array(means, dtype=float)[order]
        self._sds: Floats = np.array(sds, dtype=float)[order]
        corr = np.array(correlations, dtype=float)[np.ix_(order, order)]
        self._with_age: Floats = corr[0, 1:]
        given_age = corr[1:, 1:] - np.outer(self._with_age, self._with_age)
        between = self._globals["classmate-similarity"] * _BETWEEN
        self._trait_factor, self._school_factor, self._own_factor = map(
            _cholesky, (given_age, between, given_age - between)
        )

    def _correlated(self, factor: Floats) -> Floats:
        return np.asarray(factor @ [self._random.normal() for _ in factor])

    def _quality_price_correlation(self) -> float:
        if self._count < 2:
            return math.nan
        quality, price = (self._agents[name] - self._mean(name) for name in _TRAITS[:2])
        return float(quality @ price / math.sqrt((quality @ quality) * (price @ price)))

    def _quality_clustering(self) -> float:
        if self._count < 2:
            return math.nan
        self._read_table()
        quality = self._residuals(slice(None))[:, 0]
        quality -= quality.mean()
        x, y = (
            (self._agents[name] + _WIDTH / 2).astype(int) * _DISTRICTS // _WIDTH for name in ("xcor", "ycor")
        )
        district = _DISTRICTS * x + y
        totals, counts = np.bincount(district, quality), np.bincount(district)
        return float((totals**2 / np.maximum(counts, 1)).sum() / (quality @ quality))


def _cholesky(matrix: Floats) -> Floats:
    """As in the NetLogo model. LAPACK's refuses a singular matrix, which the schools' always is."""
    factor = np.zeros_like(matrix)
    for j in range(len(matrix)):
        rest = matrix[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > 1e-12:
            factor[j:, j] = rest / math.sqrt(rest[0])
        elif rest[0] < -1e-12 or abs(rest).max() > 1e-6:
            raise RunError(
                "The model failed: with this table, pupils cannot be so alike. Lower classmate-similarity."
            )
    return factor
