"""Published tables, and the populations drawn from them."""

from bridge.population._diagnosis import diagnose
from bridge.population._fit import fit
from bridge.population._output import write_agents, write_fit
from bridge.population._repair import repair
from bridge.population._sample import Sampler, sample
from bridge.population._table import Table
from bridge.population.reading import read_table

__all__ = [
    "Sampler",
    "Table",
    "diagnose",
    "fit",
    "read_table",
    "repair",
    "sample",
    "write_agents",
    "write_fit",
]
