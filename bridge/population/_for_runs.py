"""A population for each run of a study."""

from typing import Any

import pandas as pd

from bridge.population._sample import prepared
from bridge.tables import Table


class Populations:
    """The margins are fitted once. `drawing` has the method, margins, repair and exact of `sample`."""

    def __init__(self, table: Table, n: int, seed: int, backend: str, **drawing: Any) -> None:
        self._sampler, self._n = prepared(table, seed, backend, **drawing)[0], n
        self.table = self._sampler.table
        self.attrs = self._sampler._attrs
        """What all have in common."""

    def draw(self, seed: int) -> pd.DataFrame:
        """Its `attrs` have only the notes that are its own."""
        agents = self._sampler._restarted(seed).draw(self._n)
        agents.attrs = {"notes": agents.attrs["notes"][len(self.attrs["notes"]) :]}
        return agents
