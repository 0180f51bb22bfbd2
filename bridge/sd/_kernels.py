"""Compiled loops that every model shares."""

from typing import Any

import numpy as np

from bridge._base.jit import compiled


@compiled
def grid_average(field: Any, out: Any, corners: bool, wraps: bool, first: int, last: int) -> None:
    """Rows `first` to `last` of `Grid.average`."""
    height, width = field.shape
    nothing = np.zeros(width)
    for row in range(first, last):
        has_above, has_below = wraps or row > 0, wraps or row < height - 1
        above = field[row - 1] if has_above else nothing
        below = field[(row + 1) % height] if has_below else nothing
        own, result, rows = field[row], out[row], has_above + has_below
        count = 2.0 + rows * (3 if corners else 1)
        for x in range(width - 2):
            total = above[x + 1] + below[x + 1] + own[x] + own[x + 2]
            if corners:
                total += above[x] + above[x + 2] + below[x] + below[x + 2]
            result[x + 1] = total / count
        for x in (0, width - 1):
            total, count = above[x] + below[x], float(rows)
            for side in (x - 1, x + 1):
                if wraps or 0 <= side < width:
                    total += own[side % width] + (
                        above[side % width] + below[side % width] if corners else 0.0
                    )
                    count += 1 + rows * corners
            result[x] = total / max(count, 1.0)


@compiled
def send_ahead(ring: Any, lags: Any, position: int, first: int, last: int) -> None:
    """`Pipeline.put` for inputs that were left in the ring's present row."""
    for agent in range(first, last):
        row = position + lags[agent]
        ring[row - len(ring) if row >= len(ring) else row, agent] = ring[position, agent]
