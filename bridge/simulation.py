"""What a study asks of a model, whichever engine runs it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import pandas as pd

Reporters = str | Sequence[str] | Mapping[str, str]
"""Reporters' code. The code also names each one's column, unless a dict gives names: {name: code}."""


class Engine(NamedTuple):
    name: str  # "netlogo" or "python"
    versions: dict[str, str]


class Simulation(Protocol):
    """An open model. `bridge.NetLogo` documents each method; a Python twin behaves in the same way."""

    @property
    def engine(self) -> Engine: ...

    @property
    def breeds(self) -> list[str]: ...

    def variables(self, breed: str) -> list[str]: ...

    def seed(self, seed: int) -> None: ...

    def set(self, values: Mapping[str, Any]) -> None: ...

    def command(self, code: str) -> None: ...

    def report(self, code: str) -> Any: ...

    def push(
        self,
        breed: str,
        agents: pd.DataFrame,
        *,
        columns: Mapping[str, str] | None = None,
        replace: bool = False,
    ) -> pd.DataFrame: ...

    def pull(self, agents: str, columns: Reporters | None = None) -> pd.DataFrame: ...

    def run(
        self,
        ticks: int,
        reporters: Reporters = (),
        *,
        go: str = "go",
        every: int = 1,
        until: str | None = None,
    ) -> pd.DataFrame: ...

    def close(self) -> None: ...


def mean_reporter(variable: str, breed: str) -> str:
    """The mean of a variable, or `nobody` once the breed has died out. Twins know this reporter too."""
    return f"ifelse-value any? {breed} [ mean [ {variable} ] of {breed} ] [ nobody ]"
