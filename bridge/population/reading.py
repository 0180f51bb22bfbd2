"""A released import path."""

from bridge.tables import read_table

__all__ = ["read_table"]
