"""What an adapter offers: it makes a `Whole` run at once, or is `Stepped` like NetLogo."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from bridge._base.frames import Reporters, Series
from bridge._base.names import is_among
from bridge._base.pool import Pooled
from bridge.netlogo import Widget
from bridge.simulation import Engine, Simulation, mean_reporter

Need = Literal["needed", "optional", "unused"]
_MEAN = re.compile(r"ifelse-value any\? (.+) \[ mean \[ (.+) \] of \1 \] \[ nobody \]")


@dataclass(frozen=True)
class Interface:
    """What a study can give to a model."""

    names: list[str]  # of its parameters
    widgets: dict[str, Widget]  # of those that have a plain default
    required: list[str] = field(default_factory=list)
    is_open: bool = False  # it takes parameters of any name
    is_stepped: bool = True
    ticks: Need = "needed"
    agents: Need = "optional"


def widgets_for(defaults: Mapping[str, Any]) -> dict[str, Widget]:
    kinds = {bool: "switch", int: "slider", float: "slider", str: "input"}
    return {
        name: Widget(kinds[type(value)], value)
        for name, value in defaults.items()
        if type(value) in kinds and value == value and value not in (float("inf"), -float("inf"))
    }


class Work(NamedTuple):
    parameters: dict[str, Any]
    seed: int  # from 0 to 2^31 - 1
    agents: pd.DataFrame | None
    ticks: int | None
    breed: str | None = None


class Adapter(Pooled):
    interface: Interface
    _engine: Engine

    @property
    def engine(self) -> Engine:
        return self._engine

    def close(self) -> None:
        """Most hold nothing that needs closing."""


class Whole(Adapter):
    def make_run(self, work: Work) -> Series:
        raise NotImplementedError


class Stepped(Adapter, Simulation):
    """A simulation in Python. Like a twin, it knows the reporters of a breed's count and means."""

    def outputs(self) -> list[str]:
        """What to record, once it is set up, if the study does not say."""
        raise NotImplementedError

    def steps(self, ticks: int, reporters: Reporters, *, go: str, every: int, until: str | None) -> Series:
        raise NotImplementedError

    def run(
        self,
        ticks: int,
        reporters: Reporters = (),
        *,
        go: str = "go",
        every: int = 1,
        until: str | None = None,
    ) -> pd.DataFrame:
        return self.steps(ticks, reporters, go=go, every=every, until=until).frame()

    def expect(self, code: str) -> None:
        """The next run has no commands or reporters but those in this text, so it may leave out idle work."""

    def offers(self, code: str) -> bool:
        return self._of_breed(code) is not None or is_among(code, self.variables("globals"))

    def _of_breed(self, code: str) -> tuple[str, str | None] | None:
        """The breed and any variable, if that is what the reporter is about."""
        if code.startswith("count ") and is_among(code[6:], ["turtles", *self.breeds]):
            return code[6:], None
        found = _MEAN.fullmatch(code)
        return (found[1], found[2]) if found and code == mean_reporter(found[2], found[1]) else None

    def _summary(self, breed: str, variable: str | None) -> float | None:
        agents = self.pull(breed, [variable] if variable else [])
        return len(agents) if not variable else float(agents.iloc[:, -1].mean()) if len(agents) else None
