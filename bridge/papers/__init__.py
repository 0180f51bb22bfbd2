"""The five papers' tables and figures, remade."""

from bridge.papers._finding import Setting
from bridge.papers._report import reproduce

__all__ = ["Setting", "reproduce"]
