"""A released import path."""

from bridge._base.exports import on_demand

__all__ = ["Setting", "reproduce"]  # noqa: F822
__getattr__ = on_demand(__name__, dict.fromkeys(__all__, "bridge.papers"))
