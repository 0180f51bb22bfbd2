"""From a published correlation table to agents in NetLogo, and back."""

from importlib import import_module
from typing import TYPE_CHECKING

from bridge.errors import BridgeError, BridgeWarning

if TYPE_CHECKING:
    from bridge.netlogo import NetLogo
    from bridge.population import Table, read_table, sample
    from bridge.study import run_study

__version__ = "0.1.0"
__all__ = ["BridgeError", "BridgeWarning", "NetLogo", "Table", "read_table", "run_study", "sample"]

# Loaded on first use, so that `abm-bridge --help` does not wait for pandas.
_HOMES = {
    "NetLogo": "netlogo",
    "Table": "population",
    "read_table": "population",
    "run_study": "study",
    "sample": "population",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'bridge' has no attribute {name!r}")
    return getattr(import_module(f"bridge.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
