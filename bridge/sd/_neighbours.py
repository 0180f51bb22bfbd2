"""Who neighbours whom, and the average of a variable over each agent's neighbours. With none, it is 0."""

import functools
import os
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bridge._base.checks import whole_number
from bridge._base.names import essence
from bridge.errors import InputError


class Grid:
    def __init__(self, width: int, height: int, neighbours: int, wrap: bool) -> None:
        least, what = (3, "A wrapped grid's") if wrap else (1, "The grid's")
        self.shape = (
            whole_number(f"{what} height", height, least),
            whole_number(f"{what} width", width, least),
        )
        if neighbours not in (4, 8):
            raise InputError(f"A grid has 4 or 8 neighbours, not {neighbours!r}.")
        self.has_corners, self.wraps = neighbours == 8, bool(wrap)

    def check(self, agents: int) -> None:
        if agents != self.shape[0] * self.shape[1]:
            raise InputError(
                f"The grid has {self.shape[1]} x {self.shape[0]} cells, but there are {agents:,} agents."
            )

    def average(self, field: Any) -> Any:
        return self._total(field) / self._counts

    @functools.cached_property
    def _counts(self) -> Any:
        return np.maximum(self._total(np.ones(self.shape)), 1)

    def _total(self, field: Any) -> Any:
        padded = np.pad(field.reshape(self.shape), 1, "wrap" if self.wraps else "constant")
        above, own, below = padded[:-2], padded[1:-1], padded[2:]
        total = above[:, 1:-1] + below[:, 1:-1] + own[:, :-2] + own[:, 2:]
        if self.has_corners:
            total += above[:, :-2] + above[:, 2:] + below[:, :-2] + below[:, 2:]
        return total.ravel()


class Complete:
    """Everyone neighbours everyone else, at a cost linear in agents."""

    def check(self, agents: int) -> None:
        pass

    def average(self, field: Any) -> Any:
        return (field.sum() - field) / max(len(field) - 1, 1)


class Network:
    def __init__(self, edges: Any, directed: bool) -> None:
        self._nodes = None
        if hasattr(edges, "is_directed"):
            self._nodes, directed = len(edges), edges.is_directed()
            # Nodes are agents' numbers if they are 0 to n - 1, and otherwise stand for the agents in order.
            order = range(len(edges)) if set(edges) == set(range(len(edges))) else edges
            number = {node: at for at, node in enumerate(order)}
            edges = [(number[u], number[v], weight) for u, v, weight in edges.edges(data="weight", default=1)]
        rows = _rows(edges)
        self._ends, self._weights = (
            rows[:, :2].astype(np.int64),
            rows[:, 2] if rows.shape[1] == 3 else np.ones(len(rows)),
        )
        self._directed = directed
        self._matrix: Any = None
        ends = self._ends if directed else np.sort(self._ends, axis=1)
        for at in np.flatnonzero(pd.DataFrame(ends).duplicated()):
            raise InputError(
                f"The edge between agents {ends[at, 0]} and {ends[at, 1]} is given twice. Give it once, or "
                "if each direction has its own row, make the network directed."
            )

    def check(self, agents: int) -> None:
        if self._nodes not in (None, agents):
            raise InputError(f"The graph has {self._nodes:,} nodes, but there are {agents:,} agents.")
        if self._ends.max(initial=-1) >= agents:
            raise InputError(
                f"An edge names agent {self._ends.max()}, but the agents are numbered 0 to {agents - 1}."
            )
        matrix = scipy.sparse.csr_array(
            (self._weights, (self._ends[:, 0], self._ends[:, 1])), shape=(agents, agents)
        )
        self._matrix = matrix if self._directed else scipy.sparse.csr_array(matrix.maximum(matrix.T))
        totals = self._matrix @ np.ones(agents)
        self._totals = np.where(totals > 0, totals, 1)

    def average(self, field: Any) -> Any:
        return self._matrix @ field / self._totals


def _rows(edges: Any) -> Any:
    from bridge.sd._numbers_file import read_csv

    if isinstance(edges, str | os.PathLike):
        edges = read_csv(edges, needs_header=False)
    if isinstance(edges, pd.DataFrame):
        first = {"from": 0, "source": 0, "to": 1, "target": 1, "weight": 2}
        edges = edges[sorted(edges.columns, key=lambda name: first.get(essence(str(name)), 1))]
    try:
        rows = np.array(edges if hasattr(edges, "shape") else list(edges), dtype=np.float64)
        rows = rows if rows.size else np.empty((0, 2))
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise InputError("Edges are rows of two agents' numbers, either all with a weight or all without.")
    is_sound = ((rows >= 0) & (rows < 2**53)).all(axis=1) & (rows[:, :2] == np.floor(rows[:, :2])).all(axis=1)
    for at in np.flatnonzero(~is_sound):
        raise InputError(
            f"The edge {rows[at].tolist()} needs whole numbers from 0, and a weight of 0 or more."
        )
    return rows


Neighbours = Grid | Complete | Network
