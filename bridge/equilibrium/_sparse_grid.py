"""A sparse grid of piecewise linear functions on the unit cube (Bungartz & Griebel 2004), and KDE on it.

On one axis, level 0 is the point 1/2, level 1 adds 0 and 1, and each further level adds the midpoints. The
grid keeps the products of levels whose sum is at most its depth.

The estimate is fitted to the grid's functions by least squares. Passing them through its values at the grid's
points would magnify noise, and ring wherever the density has a peak in a corner.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from bridge._base.arrays import Floats

BINS = 256  # agents are binned this finely before the kernel is applied
_CENTRES = (np.arange(BINS) + 0.5) / BINS


class Grid:
    def __init__(self, dimensions: int) -> None:
        depth = 5 if dimensions <= 3 else 4
        every = itertools.product(range(depth + 1), repeat=dimensions)
        self.levels = np.array([levels for levels in every if sum(levels) <= depth])
        subspaces = [list(itertools.product(*map(_points, levels))) for levels in self.levels.tolist()]
        self.starts = np.cumsum([0, *map(len, subspaces)])[:-1]
        self._nodes = (np.concatenate(subspaces).T * 2**depth).round().astype(int)
        self.size = self._nodes.shape[1]
        self._hats = np.ones((BINS, 2**depth + 1))
        for level in range(1, depth + 1):
            for point in _points(level):
                self._hats[:, round(point * 2**depth)] = (1 - abs(_CENTRES - point) * 2**level).clip(0)
        overlaps = self._hats.T @ self._hats / BINS
        products = functools.reduce(np.multiply, (overlaps[np.ix_(nodes, nodes)] for nodes in self._nodes))
        self._whiten = solve_triangular(np.linalg.cholesky(products), np.eye(self.size), lower=True)
        self._tables: dict[float, Floats] = {}

    def estimate(
        self, bins: NDArray[np.int64], cells: NDArray[np.intp], count: int, bandwidth: float
    ) -> Floats:
        """The density of each of `count` cells, in coordinates whose length is the density's L2 norm."""
        from bridge.equilibrium._kernels import estimate

        if bandwidth not in self._tables:
            smoothed = kernel(bandwidth) @ self._hats
            self._tables[bandwidth] = np.ascontiguousarray([smoothed[:, nodes] for nodes in self._nodes])
        sums = estimate(self._tables[bandwidth], bins, cells, count)
        return np.asarray(np.einsum("ij,cj->ci", self._whiten, sums) / len(bins))

    def coefficients(self, coordinates: Floats) -> Floats:
        """Of the grid's functions.

        BLAS is left out, as its last bit can depend on the number of its threads.
        """
        return np.ascontiguousarray(np.einsum("ci,ij->cj", coordinates, self._whiten))


@functools.cache
def grid(dimensions: int) -> Grid:
    return Grid(dimensions)


def _points(level: int) -> list[float]:
    return [[0.5], [0.0, 1.0]][level] if level < 2 else [odd / 2**level for odd in range(1, 2**level, 2)]


def kernel(bandwidth: float) -> Floats:
    """How much an agent in each bin of one axis (the row) adds to each other bin.

    A plain Gaussian kernel adds its own variance to the density, and loses half its mass at an edge. Fitting
    a local parabola under the Gaussian's weights does neither.
    """
    table = np.empty((BINS, BINS))
    for at, centre in enumerate(_CENTRES):
        distances = (_CENTRES - centre) / bandwidth
        powers = np.vander(distances, 3, increasing=True)
        weighted = powers.T * np.exp(-(distances**2) / 2)
        table[:, at] = np.linalg.solve(weighted @ powers, weighted)[0]
    return table
