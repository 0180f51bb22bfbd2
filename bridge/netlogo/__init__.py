"""The link to a real NetLogo, and what its model files declare."""

from bridge.netlogo._install import install as install
from bridge.netlogo._interface import Widget as Widget
from bridge.netlogo._link import NetLogo
from bridge.netlogo._locate import HOW_TO_GET as HOW_TO_GET, dotted as dotted, installations as installations
from bridge.netlogo._model_file import ModelFile as ModelFile, companions as companions, read_model
from bridge.netlogo._pool import Model as Model, pool_for as pool_for
from bridge.netlogo._source import literal as literal, tokens as tokens, unescape as unescape
from bridge.netlogo._start import java_version as java_version
from bridge.netlogo._values import AgentSet, Breed, Link, Opaque, Patch, Turtle

__all__ = ["AgentSet", "Breed", "Link", "NetLogo", "Opaque", "Patch", "Turtle", "read_model"]
