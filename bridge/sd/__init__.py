"""Stock-and-flow models whose parts are agents (Duggan), alone or coupled to a simulation."""

from bridge.sd._coupling import AgentLink, couple
from bridge.sd._model import Model
from bridge.sd._run import Result, run
from bridge.sd.reading import read

__all__ = ["AgentLink", "Model", "Result", "couple", "read", "run"]
