"""A joint density: for each combination of the discrete variables, its values on a sparse grid."""

import functools

import numpy as np
from scipy.stats import qmc

from bridge.equilibrium import _sparse_grid
from bridge.equilibrium._axes import Levels, Scale
from bridge.equilibrium._histogram import Cells
from bridge.equilibrium._states import Columns
from bridge.errors import InputError
from bridge.population._table import Floats

_MOST_DIMENSIONS = 6
_MOST_VALUES = 100_000
_STEPS, _STEPS_GIVEN = 8, 30  # of an agent's chain; the second where each agent has its own target


class Smooth:
    def __init__(self, axes: dict[str, Levels | Scale], static: list[str], bandwidth: float) -> None:
        self._scales = {name: axis for name, axis in axes.items() if isinstance(axis, Scale)}
        self._cells = Cells(
            {name: axis for name, axis in axes.items() if name not in self._scales}, static, 1
        )
        self._static, self._bandwidth = [name for name in self._scales if name in static], bandwidth
        size = len(self._grid.points) * self._cells.count if len(self._scales) <= _MOST_DIMENSIONS else np.inf
        if size > _MOST_VALUES:
            raise InputError(
                f"The density of {', '.join(axes)} is too large: the limits are {_MOST_DIMENSIONS} "
                f"continuous variables and {_MOST_VALUES:,} values on the grid. Take fewer variables, or "
                "moments."
            )
        self.blocks = self._cells.blocks | {"density": (int(size), float(np.sqrt(len(self._grid.points))))}

    @property
    def _grid(self) -> _sparse_grid.Grid:
        return _sparse_grid.grid(len(self._scales))

    def restrict(self, columns: Columns, size: int) -> Columns:
        from bridge.equilibrium._kernels import estimate

        points = np.column_stack([scale.quantiles(columns[name]) for name, scale in self._scales.items()])
        bins = np.minimum(points * _sparse_grid.BINS, _sparse_grid.BINS - 1).astype(np.int64)
        tables, cells = _tables(len(self._scales), self._bandwidth), self._cells.index(columns, size)
        density = estimate(tables, bins, cells, self._cells.count).ravel() / size
        return self._cells.restrict(columns, size) | {"density": density}

    def check(self, state: Columns) -> None:
        """The parabolic kernel dips below 0 beside a peak. Lifting takes that as 0, so it may stay."""
        self._cells.check(state)

    def draw(self, state: Columns, given: Columns, size: int, random: np.random.Generator) -> Columns:
        from bridge.equilibrium._kernels import metropolis

        grid = self._grid
        coefficients = grid.coefficients(state["density"].reshape(self._cells.count, -1))
        known = (
            np.array([self._scales[name].quantiles(given[name]) for name in self._static]).reshape(-1, size).T
        )
        steps, draws = _STEPS_GIVEN if self._static else _STEPS, self._cells.even_draws(given, size, random)
        if self._static and self._cells.count > 1:
            # The cell depends on the static values too, so the chain moves among cells, proposed by their
            # shares.
            masses = grid.interpolate(coefficients, _even_points(len(self._scales))).clip(0).mean(axis=1)
            coefficients /= np.maximum(masses, 1e-9)[:, None]
            draws = random.random((size, steps + 1))
        cells = self._cells.choose(state, given, draws)
        order = random.permutation(size)
        order = order[np.lexsort([*known[order].T[::-1], cells[order, 0]])]
        points, chosen = metropolis(
            grid.levels,
            grid.starts,
            coefficients,
            np.ascontiguousarray(known[order]),
            cells[order],
            steps,
            random,
        )
        back = np.argsort(order)
        drawn = {
            name: scale.values(points[back, at]) for at, (name, scale) in enumerate(self._scales.items())
        }
        return drawn | self._cells.values(chosen[back], random)


@functools.lru_cache(8)
def _tables(dimensions: int, bandwidth: float) -> Floats:
    grid = _sparse_grid.grid(dimensions)
    return np.ascontiguousarray(
        [_sparse_grid.kernel(grid.depth, bandwidth)[:, nodes] for nodes in grid.nodes.T]
    )


@functools.cache
def _even_points(dimensions: int) -> Floats:
    return np.asarray(qmc.Sobol(dimensions, scramble=False).random(2048) + 1 / 4096)
