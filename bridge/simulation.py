"""What a study asks of a model, whichever engine runs it."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import pandas as pd

from bridge._base.frames import Reporters
from bridge._base.names import match
from bridge.errors import InputError

__all__ = ["Engine", "Reporters", "Simulation", "mean_reporter"]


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


def set_up(model: Simulation, parameters: Mapping[str, Any], setup: str) -> None:
    """A parameter that `setup` overwrites would silently have no effect, so that is an error."""
    names = [match(name, model.variables("globals"), "The model has no global") for name in parameters]
    if parameters:
        model.set(parameters)
    given = {name: model.report(name) for name in names}
    if setup.strip():
        model.command(setup)
    for name, value in given.items():
        if (now := model.report(name)) != value:
            raise InputError(
                f"`{setup}` changed {name} from {value!r} to {now!r}: clear-all resets every "
                "global that has no widget. Give it a slider, or set it in --after-push (model.after_push)."
            )
