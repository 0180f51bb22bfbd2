"""A Mesa model class, unchanged, as a `Simulation`. Nothing here imports Mesa before a class is given."""

from bridge.adapters.mesa._building import is_mesa as is_mesa
from bridge.adapters.mesa._simulation import Mesa as Mesa
