"""The five papers' tables and figures, remade."""

from bridge.study.papers._finding import Setting
from bridge.study.papers._report import reproduce

__all__ = ["Setting", "reproduce"]
