"""The probability of each interaction, summed over every set of tuples that can turn out realisable."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.arrays import Floats
from bridge._base.checks import finite_number, whole_number
from bridge._base.names import match
from bridge.errors import InputError
from bridge.interactions._spec import SLACK, Level, Row

NOTHING = "(nothing)"
MOST_NEIGHBOURS = 10_000
_MOST_CASES = 2_000_000


def distances(neighbours: Mapping[str, Any]) -> dict[str, list[float]]:
    """A count stands for so many agents at the source's own place."""
    found = {}
    for family, given in neighbours.items():
        if np.iterable(given):
            found[family] = [abs(finite_number("A distance", each)) for each in given]
        count = len(found[family]) if family in found else given
        found.setdefault(family, [0.0] * whole_number(f"The number of {family}", count, 0, MOST_NEIGHBOURS))
    return found


def probabilities(
    levels: list[Level],
    source: str,
    neighbours: Mapping[str, int | Sequence[float]],
    values: Mapping[str, Any],
) -> "pd.Series[float]":
    source = match(
        source, list(dict.fromkeys(level.source for level in levels)), "No interaction has the source"
    )
    targets = list(dict.fromkeys(row.target for level in levels for row in level.rows if row.target))
    near = {
        match(family, targets, "No interaction has the target"): each
        for family, each in distances(neighbours).items()
    }
    found: dict[str, float] = {}
    reached = 1.0
    for level in (each for each in levels if each.source == source):
        chances, empty = _Level(level, near, values).chances()
        for row, chance in zip(level.rows, chances.tolist(), strict=True):
            found[row.name] = found.get(row.name, 0) + reached * chance
        reached *= empty if level.ends_turn else 1 - chances.sum()
    return pd.Series(found | {NOTHING: max(1 - sum(found.values()), 0)}, name="probability")


def _cases(trials: Sequence[tuple[int, float]]) -> tuple[Floats, Floats]:
    """Every combination of independent binomial counts, a row each, and its probability."""
    from scipy.stats import binom  # slow to import, and every study imports this module

    masses = [binom.pmf(np.arange(count + 1), count, chance) for count, chance in trials]
    counts = [np.flatnonzero(each) for each in masses]
    if math.prod(map(len, counts)) > _MOST_CASES:
        raise InputError(f"These neighbours give more than {_MOST_CASES:,} cases to sum over. Take fewer.")
    table = np.stack(np.meshgrid(*counts, indexing="ij"), axis=-1).reshape(-1, len(trials))
    return table.astype(float), np.prod(
        [each[column] for each, column in zip(masses, table.T, strict=True)], axis=0
    )


def _select(nature: str, counts: Floats, values: Floats) -> Floats:
    """In each case, the probability that one of the `counts` elements of each kind is selected."""
    if nature == "weighted":
        weights = counts * values
        if (most := weights.sum(axis=1).max()) > 1 + SLACK:
            raise InputError(
                f"Among these neighbours the weights of one stage can sum to {most:g}, which is above 1."
            )
        return weights
    if nature == "preference":
        counts = counts * (values == np.where(counts > 0, values, -np.inf).max(axis=1, keepdims=True))
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))


class _Level:
    def __init__(self, level: Level, near: dict[str, list[float]], values: Mapping[str, Any]) -> None:
        self._level, self._near, self._given = level, near, values
        self._holds = np.array(
            [self._number(row.chance, True) * self._number(row.condition or 1.0, True) for row in level.rows]
        )
        self._values = {
            stage: np.array(
                [self._number(row.value(stage) or 0.0, nature == "weighted") for row in level.rows]
            )
            for stage, nature in level.natures.items()
        }

    def _number(self, value: float | str, is_share: bool) -> float:
        if isinstance(value, float):
            return value
        given = self._given[match(value, list(self._given), "No value is given for")]
        number = finite_number(value, float(given) if isinstance(given, bool) else given)
        if is_share and not 0 <= number <= 1:
            raise InputError(f"{value} must be from 0 to 1, but it is {number:g}.")
        return number

    def _stage(self, stage: str, counts: Floats, rows: Any = slice(None)) -> Floats:
        return _select(self._level.natures[stage], counts, self._values[stage][rows])

    def _in_reach(self, row: Row) -> int:
        return (
            sum(each <= (row.distance or 0) for each in self._near.get(row.target, [])) if row.target else 1
        )

    def chances(self) -> tuple[Floats, float]:
        """For each row, the probability that it is selected; and the probability that none is realisable."""
        rows = self._level.rows
        trials = list(zip(map(self._in_reach, rows), self._holds.tolist(), strict=True))
        empty = math.prod((1 - chance) ** count for count, chance in trials)
        if self._level.policy == "target-then-interaction":
            return self._target_first(), empty
        counts, mass = _cases(trials)
        if self._level.policy == "tuple":
            return mass @ self._stage("tuple", counts), empty
        groups = [
            [at for at, row in enumerate(rows) if row.name == name]
            for name in dict.fromkeys(r.name for r in rows)
        ]
        offered = np.column_stack([counts[:, group].any(axis=1) for group in groups]).astype(float)
        first, chances = (
            self._stage("interaction", offered, [group[0] for group in groups]),
            np.zeros(len(rows)),
        )
        for chosen, group in zip(first.T, groups, strict=True):
            is_aimed = rows[group[0]].target is not None
            second = (
                self._stage("target", counts[:, group] * (chosen > 0)[:, None], group)
                if is_aimed
                else np.ones((len(mass), 1))
            )
            chances[group] = (mass * chosen) @ second
        return chances, empty

    def _target_first(self) -> Floats:
        """Targets within reach of the same rows are alike.

        A target is on offer if any of those rows holds.
        """
        rows = list(enumerate(self._level.rows))
        kinds = Counter(
            tuple(at for at, row in rows if row.target == family and distance <= (row.distance or 0))
            for family, distance in itertools.chain(
                *(zip(itertools.repeat(key), each) for key, each in self._near.items())
            )
        )
        kinds.pop((), None)
        chances = np.zeros(len(rows))
        if not kinds:
            return chances
        offered = [1 - float(np.prod(1 - self._holds[list(kind)])) for kind in kinds]
        counts, mass = _cases(list(zip(kinds.values(), offered, strict=True)))
        first = mass @ self._stage("target", counts, [kind[0] for kind in kinds])
        for kind, chosen, any_holds in zip(map(list, kinds), first, offered, strict=True):
            if chosen:
                held, mass = _cases([(1, self._holds[at]) for at in kind])
                chances[kind] += chosen / any_holds * (mass @ self._stage("interaction", held, kind))
        return chances
