"""A sparse grid of piecewise linear functions on the unit cube (Bungartz & Griebel 2004), and KDE on it.

On one axis, level 0 is the point 1/2, level 1 adds 0 and 1, and each further level adds the midpoints. The
grid keeps the products of levels whose sum is at most its depth.
"""

import functools
import itertools

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from bridge.population._table import Floats

BINS = 256  # agents are binned this finely before the kernel is applied


class Grid:
    def __init__(self, dimensions: int) -> None:
        from bridge.equilibrium._kernels import basis

        self.depth = 5 if dimensions <= 3 else 4
        every = itertools.product(range(self.depth + 1), repeat=dimensions)
        self.levels = np.array([levels for levels in every if sum(levels) <= self.depth])
        subspaces = [list(itertools.product(*map(_points, levels))) for levels in self.levels.tolist()]
        self.points = np.array([point for subspace in subspaces for point in subspace])
        self.nodes = (self.points * 2**self.depth).round().astype(np.int64)
        self.starts = np.cumsum([0, *map(len, subspaces)])[:-1]
        self._basis = functools.partial(basis, self.levels, self.starts)
        self._solve = splu(self._matrix(self.points)).solve

    def _matrix(self, points: Floats) -> csc_array:
        columns, weights = self._basis(points)
        rows = np.repeat(np.arange(len(points)), columns.shape[1])
        return csc_array((weights.ravel(), (rows, columns.ravel())), shape=(len(points), len(self.points)))

    def coefficients(self, values: Floats) -> Floats:
        """Of the functions that pass through each row of `values` at the grid's points."""
        return np.ascontiguousarray(self._solve(values.T).T)

    def interpolate(self, coefficients: Floats, points: Floats) -> Floats:
        return np.asarray(coefficients @ self._matrix(points).T)


@functools.cache
def grid(dimensions: int) -> Grid:
    return Grid(dimensions)


def _points(level: int) -> list[float]:
    return [[0.5], [0.0, 1.0]][level] if level < 2 else [odd / 2**level for odd in range(1, 2**level, 2)]


@functools.cache
def kernel(depth: int, bandwidth: float) -> Floats:
    """What an agent in each bin adds to the density at each node of one axis.

    A plain Gaussian kernel adds its own variance to the density, and loses half its mass at an edge. Fitting
    a local parabola under the Gaussian's weights does neither.
    """
    centres = (np.arange(BINS) + 0.5) / BINS
    table = np.empty((BINS, 2**depth + 1))
    for at, node in enumerate(np.linspace(0, 1, 2**depth + 1)):
        distances = (centres - node) / bandwidth
        powers = np.vander(distances, 3, increasing=True)
        weighted = powers.T * np.exp(-(distances**2) / 2)
        table[:, at] = BINS * np.linalg.solve(weighted @ powers, weighted)[0]
    return table
