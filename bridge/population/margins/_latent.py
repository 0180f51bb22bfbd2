"""The correlation of the normal scores that gives two margins a wanted Pearson correlation.

If the standardised margins have the Hermite coefficients a and b, scores with correlation rho give them the
correlation sum(a[k] b[k] rho^k) (Mehler's formula). It rises with rho, so bisection inverts it.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfc, ndtr

from bridge._base.arrays import Floats
from bridge.population.margins._kinds import Margin, Normal

_TERMS = 64  # enough up to _HIGH
_HIGH = 0.85
_MANY_TERMS = 2048
_BATCH = 1 << 14  # pairs


class Latent:
    def __init__(self, margins: Sequence[Margin]) -> None:
        self._margins = margins
        self._series = np.array([_coefficients(margin, _TERMS) for margin in margins])
        self._long = functools.cache(lambda at: _coefficients(margins[at], _MANY_TERMS))
        self._limits = functools.cache(lambda i, j: _limits(margins[i], margins[j]))
        self._is_normal = np.array([type(margin) is Normal for margin in margins])

    def pearson(self, latent: Floats) -> Floats:
        result = latent.copy()
        for i, j in self._batches(latent):
            result[i, j] = result[j, i] = _evaluate((self._series[i] * self._series[j]).T, latent[i, j])
            for a, b in self._high(latent, i, j):
                result[a, b] = result[b, a] = self._near_the_limit(latent[a, b], a, b)
        return result

    def solve(self, pearson: Floats) -> Floats:
        """A correlation that the margins cannot reach gets 1 or -1."""
        result = pearson.copy()
        for i, j in self._batches(pearson):
            terms, wanted = np.ascontiguousarray((self._series[i] * self._series[j]).T), pearson[i, j]
            rho = np.zeros(len(i))
            for halving in range(1, 41):
                rho += np.sign(wanted - _evaluate(terms, rho)) * 0.5**halving
            result[i, j] = result[j, i] = rho
            for a, b in self._high(result, i, j):
                low, high = self.limits(a, b)
                value = pearson[a, b]
                if low < value < high:
                    found = brentq(lambda x, a=a, b=b, r=value: self._near_the_limit(x, a, b) - r, -1, 1)
                else:
                    found = math.copysign(1, value)
                result[a, b] = result[b, a] = found
        return result

    def limits(self, i: int, j: int) -> tuple[float, float]:
        """The least and the greatest correlation that any population with these two margins has."""
        return self._limits(i, j)

    def _batches(self, matrix: Floats) -> list[tuple[np.ndarray, np.ndarray]]:
        needed = np.triu(~np.outer(self._is_normal, self._is_normal) & (matrix != 0))
        needed[np.diag_indices(len(matrix))] &= matrix.diagonal() != 1
        i, j = np.nonzero(needed)
        return [(i[at : at + _BATCH], j[at : at + _BATCH]) for at in range(0, len(i), _BATCH)]

    @staticmethod
    def _high(latent: Floats, i: np.ndarray, j: np.ndarray) -> list[list[int]]:
        pairs: list[list[int]] = np.column_stack([i, j])[abs(latent[i, j]) > _HIGH].tolist()
        return pairs

    def _near_the_limit(self, rho: float, i: int, j: int) -> float:
        """A staircase's terms fall only as k^-1.5. What they lack at the limit is known, and fades so."""
        terms, powers = self._long(i) * self._long(j), np.arange(1, _MANY_TERMS + 1)
        side = math.copysign(1, rho)
        lacking = self.limits(i, j)[int(side > 0)] - terms @ side**powers
        x = -_MANY_TERMS * math.log(max(abs(rho), 1e-300))
        return float(
            terms @ rho**powers + lacking * (math.exp(-x) - math.sqrt(math.pi * x) * erfc(math.sqrt(x)))
        )


def _evaluate(terms: Floats, rho: Floats) -> Floats:
    total = np.zeros_like(rho)
    for term in terms[::-1]:
        total += term
        total *= rho
    return total


def _staircase(margin: Margin) -> tuple[Floats, Floats]:
    """Standardised, and without the far steps for which a distribution has no finite quantile."""
    cuts, values = margin.steps()
    first, last = np.flatnonzero(np.isfinite(values))[[0, -1]]
    return cuts[first:last], (values[first : last + 1] - margin.mean) / margin.sd


def _coefficients(margin: Margin, count: int) -> Floats:
    coefficients = np.zeros(count)
    if type(margin) is Normal:
        coefficients[0] = 1
        return coefficients
    cuts, values = _staircase(margin)
    # A step at t adds its height times phi(t) H[k - 1](t) / sqrt(k), with H the orthonormal polynomials.
    current, previous = np.diff(values) * np.exp(-(cuts**2) / 2) / math.sqrt(2 * math.pi), np.zeros(len(cuts))
    for k in range(1, count + 1):
        coefficients[k - 1] = current.sum() / math.sqrt(k)
        current, previous = (cuts * current - math.sqrt(k - 1) * previous) / math.sqrt(k), current
    return coefficients


def _limits(first: Margin, second: Margin) -> tuple[float, float]:
    """With the agents in opposite order, and in the same order."""
    (cuts, values), (other_cuts, other_values) = _staircase(first), _staircase(second)

    def together(others: Floats, levels: Floats) -> float:
        edges = np.concatenate([[-np.inf], np.union1d(cuts, others), [np.inf]])
        x = values[np.searchsorted(cuts, edges[1:])]
        y = levels[np.searchsorted(others, edges[1:])]
        return float(np.clip(np.diff(ndtr(edges)) @ (x * y), -1, 1))

    return together(-other_cuts[::-1], other_values[::-1]), together(other_cuts, other_values)
