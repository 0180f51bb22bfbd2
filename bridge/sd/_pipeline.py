"""The memory of a fixed delay, in which each agent has its own length."""

from typing import Any

import numpy as np

from bridge.errors import InputError
from bridge.sd._nodes import Node

MOST_VALUES = 1_000_000_000


class Pipeline:
    """A ring of rows. An agent's input goes as many rows ahead as its delay has steps."""

    def __init__(self, node: Node, first: Any, delay: Any, dt: float) -> None:
        steps = np.maximum(np.floor(np.broadcast_to(delay, np.shape(first)) / dt + 0.5 + 1e-6), 1).reshape(-1)
        if not (np.all(delay >= 0) and steps.max(initial=1) * len(steps) <= MOST_VALUES):
            raise InputError(
                node.source.explain(
                    f"its delay must be 0 or more, and its steps times the agents at most {MOST_VALUES:,}."
                )
            )
        self.lags = steps.astype(np.int32)
        self.ring = np.tile(np.reshape(first, -1), (self.lags.max(initial=1), 1))
        self.position = 0
        self.is_even = bool((self.lags == len(self.ring)).all())  # then an input goes where the output was
        self._is_scalar = node.owner is None

    def output(self, copy: bool) -> Any:
        row = self.ring[self.position]
        return row[0] if self._is_scalar else row.copy() if copy else row

    def put(self, values: Any) -> None:
        if self.is_even:
            self.ring[self.position] = values
        else:
            self.ring[(self.position + self.lags) % len(self.ring), np.arange(len(self.lags))] = values

    def turn(self) -> None:
        self.position = (self.position + 1) % len(self.ring)

    def regroup(self, newborn: "Pipeline", chosen: Any) -> None:
        """Add agents, then keep the `chosen` positions."""
        rows = max(len(self.ring), len(newborn.ring))
        rings = [np.roll(each.ring, -each.position, axis=0) for each in (self, newborn)]
        self.ring = np.hstack([np.pad(ring, ((0, rows - len(ring)), (0, 0))) for ring in rings])[:, chosen]
        self.lags, self.position = np.concatenate([self.lags, newborn.lags])[chosen], 0
        self.is_even = False
