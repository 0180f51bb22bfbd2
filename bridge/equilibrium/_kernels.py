"""The inner loops of restriction and lifting on a sparse grid."""

import numpy as np
from numpy.typing import NDArray

from bridge._base.arrays import Floats
from bridge._base.jit import compiled

Integers = NDArray[np.int64]


@compiled
def _hats(point: Floats, places: Integers, heights: Floats) -> None:
    """For each axis and level, the one hat function that is not 0 at the point, and its height there."""
    for axis, x in enumerate(point):
        places[axis, 0], heights[axis, 0] = 0, 1.0
        places[axis, 1], heights[axis, 1] = x >= 0.5, abs(2 * x - 1)
        for level in range(2, places.shape[1]):
            count = 1 << (level - 1)
            place = min(int(x * count), count - 1)
            places[axis, level], heights[axis, level] = place, 1 - abs(2 * (x * count - place) - 1)


@compiled
def estimate(tables: Floats, bins: Integers, cells: Integers, count: int) -> Floats:
    """The sums of the agents' product kernels.

    `tables[axis, bin]` has one factor for each point of the grid.
    """
    sums, product = np.zeros((count, tables.shape[2])), np.empty(tables.shape[2])
    for agent in range(len(bins)):
        product[:] = 1.0
        for axis in range(len(tables)):
            factors = tables[axis, bins[agent, axis]]
            for point in range(len(product)):
                product[point] *= factors[point]
        total = sums[cells[agent]]
        for point in range(len(product)):
            total[point] += product[point]
    return sums


@compiled
def metropolis(
    levels: Integers,
    starts: Integers,
    coefficients: Floats,
    given: Floats,
    cells: Integers,
    steps: int,
    random: np.random.Generator,
) -> Floats:
    """A point for each agent, by Metropolis with independent proposals that are uniform in the cube.

    The first coordinates stay as `given`, and each of the `cells` has its own density. An agent's chain
    starts where the last ended, so that with agents in order all earlier steps serve as burn-in.
    """
    fixed, size = given.shape[1], levels.shape[1]
    places, heights = np.empty((size, levels.max() + 1), np.int64), np.empty((size, levels.max() + 1))
    points, now, proposal = np.empty((len(given), size)), np.full(size, 0.5), np.full(size, 0.5)
    for agent in range(len(given)):
        now[:fixed] = given[agent]
        proposal[:] = now
        height, weights = 0.0, coefficients[cells[agent]]
        for step in range(steps + 1):  # step 0 weighs the chain's start
            for axis in range(fixed, size if step else 0):
                proposal[axis] = random.random()
            _hats(proposal, places, heights)
            found = 0.0
            for space in range(len(levels)):
                column, weight = 0, 1.0
                for axis in range(size):
                    level = levels[space, axis]
                    column = (column << (level - (level > 1))) + places[axis, level]
                    weight *= heights[axis, level]
                found += weight * weights[starts[space] + column]
            found = max(found, 1e-9)
            if random.random() * height < found:
                height = found
                for axis in range(fixed, size):
                    now[axis] = proposal[axis]
        points[agent] = now
    return points
