"""Published tables, and the populations drawn from them."""

from bridge.population._sample import sample
from bridge.population._table import Table
from bridge.population.reading import read_table

__all__ = ["Table", "read_table", "sample"]
