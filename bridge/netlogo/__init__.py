"""The link to a real NetLogo, and what its model files declare."""

from bridge.netlogo._link import NetLogo
from bridge.netlogo._model_file import read_model
from bridge.netlogo._values import AgentSet, Breed, Link, Opaque, Patch, Turtle

__all__ = ["AgentSet", "Breed", "Link", "NetLogo", "Opaque", "Patch", "Turtle", "read_model"]
