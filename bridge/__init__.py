"""From a published correlation table to agents in NetLogo, and back."""

from importlib import import_module
from typing import TYPE_CHECKING

from bridge.errors import BridgeError, BridgeWarning

if TYPE_CHECKING:
    from bridge.netlogo import NetLogo
    from bridge.population import (
        Sampler,
        Table,
        diagnose,
        fit,
        read_table,
        repair,
        sample,
        write_agents,
        write_fit,
    )
    from bridge.study import read_results, run_study
    from bridge.study.comparison import compare

__version__ = "0.1.0"
__all__ = [
    "BridgeError",
    "BridgeWarning",
    "NetLogo",
    "Sampler",
    "Table",
    "compare",
    "diagnose",
    "fit",
    "read_results",
    "read_table",
    "repair",
    "run_study",
    "sample",
    "write_agents",
    "write_fit",
]

# Loaded on first use, so that `abm-bridge --help` does not wait for pandas.
_HOMES = {"NetLogo": "netlogo", "compare": "study.comparison", "read_results": "study", "run_study": "study"}


def __getattr__(name: str) -> object:
    if name in ("equilibrium", "interactions", "models", "netlogo", "sd"):
        return import_module(f"bridge.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'bridge' has no attribute {name!r}")
    return getattr(import_module(f"bridge.{_HOMES.get(name, 'population')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
