"""What all twins share: the `Simulation` protocol for one breed of turtles with numeric variables.

A twin interprets no NetLogo code. It knows its model's procedures and reporters by name.
"""

import copy
import math
import platform
import secrets
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridge import __version__
from bridge._checks import MAX_SEED, check_seed, whole_number
from bridge._files import bundled
from bridge._frames import cell_error, check_code, columns_by_variable, labelled, not_finite, series_frame
from bridge._names import match, suggest
from bridge.errors import InputError, RunError
from bridge.models._random import NetLogoRandom
from bridge.netlogo import read_model
from bridge.simulation import Engine, Reporters, mean_reporter


def _spelling(code: str) -> str:
    return " ".join(code.lower().replace("[", " [ ").replace("]", " ] ").split())


class Twin:
    """Subclasses add to `procedures` and `reporters`. Names and defaults come from the model's own file."""

    def __init__(self, model: str, breed: str, globals_: list[str], half_width: float) -> None:
        file = read_model(bundled(f"netlogo/{model}.nlogo"))
        self._breed, self._half_width = breed, half_width
        self._variables = ["who", "xcor", "ycor", *file.breeds[breed].variables]
        self._widgets = list(file.widgets)
        self._globals: dict[str, Any] = {name: widget.value for name, widget in file.widgets.items()}
        self._globals |= dict.fromkeys(globals_, 0.0)
        self._random = NetLogoRandom(secrets.randbelow(MAX_SEED))
        self._clear_all()
        self._procedures: dict[str, Callable[[], None]] = {}
        self._reporters: dict[str, Callable[[], Any]] = {
            "ticks": lambda: self._ticks,
            f"count {breed}": lambda: float(self._count),
        }
        for name in self._variables:
            self._add_means(name)

    def _add_means(self, name: str) -> None:
        self._reporters[f"mean [ {name} ] of {self._breed}"] = lambda: self._mean(name)
        self._reporters[mean_reporter(name, self._breed)] = lambda: self._mean(name) if self._count else None

    @property
    def engine(self) -> Engine:
        return Engine("python", {"abm-bridge": __version__, "Python": platform.python_version()})

    @property
    def breeds(self) -> list[str]:
        return [self._breed]

    def variables(self, breed: str) -> list[str]:
        known = {self._breed: self._variables, "globals": list(self._globals)}
        return list(known[match(breed, list(known), "The Python twin has no breed")])

    def seed(self, seed: int) -> None:
        self._random = NetLogoRandom(check_seed(seed))

    def set(self, values: Mapping[str, Any]) -> None:
        named = {match(key, list(self._globals), "The model has no global"): v for key, v in values.items()}
        for name in named.keys() & self._widgets:
            if not _is_number(named[name]):
                raise InputError(f"The global {name!r} takes a number, not {named[name]!r}.")
            named[name] = float(named[name])
        self._globals |= copy.deepcopy(named)

    def command(self, code: str) -> None:
        for procedure in self._compile(code):
            procedure()

    def report(self, code: str) -> Any:
        value = self._reporter(code)()
        if isinstance(value, float) and not math.isfinite(value):
            raise RunError(f"The model failed in `{code}`: it has no value in this state.")
        return value

    def push(
        self,
        breed: str,
        agents: pd.DataFrame,
        *,
        columns: Mapping[str, str] | None = None,
        replace: bool = False,
    ) -> pd.DataFrame:
        match(breed, self.breeds, "The Python twin has no breed")
        given = columns_by_variable(agents, self._variables, self._breed, columns)
        values = {name: self._numbers(name, column) for name, column in given.items()}
        if "who" not in values:
            if replace:
                self._keep(np.zeros(self._count, dtype=bool))
            rows = np.arange(self._count, self._count + len(agents))
            self._create(len(agents))
        elif replace:
            raise InputError("New agents get new who numbers. Drop the column who, or leave out replace=.")
        else:
            rows = pd.Index(self._agents["who"]).get_indexer(pd.Index(values["who"]))
            for at in np.flatnonzero((rows < 0) | pd.Index(rows).duplicated()):
                raise cell_error(
                    given["who"], int(at), "there is no such turtle, or an earlier row is for it"
                )
        for name, numbers in values.items():
            self._agents[name][rows] = numbers
        return pd.DataFrame({"who": self._agents["who"][rows].astype(np.int64)}, index=agents.index)

    def pull(self, agents: str, columns: Reporters | None = None) -> pd.DataFrame:
        match(agents, self.breeds, "The Python twin has no breed")
        table: dict[str, Any] = {"who": self._agents["who"].astype(np.int64)}
        for label, code in labelled(self._variables if columns is None else columns).items():
            name = match(code, self._variables, "The Python twin has no variable")
            table.setdefault(name if label == code else label, self._agents[name].copy())
        return pd.DataFrame(table)

    def run(
        self,
        ticks: int,
        reporters: Reporters = (),
        *,
        go: str = "go",
        every: int = 1,
        until: str | None = None,
    ) -> pd.DataFrame:
        named = labelled(reporters, reserved=["step", "tick"])
        last, every = whole_number("ticks", ticks, 0), whole_number("every", every, 1)
        self._compile(go)
        rows: dict[int, list[Any]] = {}
        for step in range(last + 1):
            if step:
                self.command(go)
            done = step < last and until is not None and self._is_true(until)
            if done or step == last or step % every == 0:
                rows[step] = [self._ticks, *map(self.report, named.values())]
            if done:
                break
        tick, *values = zip(*rows.values(), strict=True)
        return series_frame(
            list(rows), tick, dict(zip(named, values, strict=True)), "until" if done else "ticks"
        )

    def close(self) -> None:
        """A twin holds nothing that needs closing."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _is_true(self, code: str) -> bool:
        value = self.report(code)
        if not isinstance(value, bool):
            raise RunError(f"The model failed in `{code}`: it must report true or false, not {value}.")
        return value

    def _compile(self, code: str) -> list[Callable[[], None]]:
        return [self._known(word, self._procedures) for word in check_code("A command", code).split()]

    def _reporter(self, code: str) -> Callable[[], Any]:
        name = _spelling(check_code("A reporter", code))
        if name in self._globals:
            return lambda: copy.deepcopy(self._globals[name])
        return self._known(code, self._reporters)

    @staticmethod
    def _known(code: str, known: Mapping[str, Callable[[], Any]]) -> Callable[[], Any]:
        if _spelling(code) not in known:
            hint = suggest(code, (name for name in known if not name.startswith("ifelse-value")))
            raise InputError(f"The Python twin does not know `{code}`. {hint} Other code needs NetLogo.")
        return known[_spelling(code)]

    def _numbers(self, name: str, column: "pd.Series[Any]") -> NDArray[np.float64]:
        for at, value in enumerate(column.tolist()):
            if not _is_number(value):
                is_missing = isinstance(value, float) or value is pd.NA
                raise cell_error(column, at, not_finite(value) if is_missing else "a twin takes only numbers")
            if name in ("xcor", "ycor") and not -self._half_width <= value < self._half_width:
                raise cell_error(column, at, "that is beyond the world's edge")
        return column.to_numpy(dtype=np.float64)

    # NetLogo's primitives, for the subclass.

    @property
    def _count(self) -> int:
        return len(self._agents["who"])

    def _clear_all(self) -> None:
        self._agents = {name: np.empty(0) for name in self._variables}
        self._globals |= {name: 0.0 for name in self._globals if name not in self._widgets}
        self._next_who = 0
        self._ticks = math.nan

    def _create(self, count: int) -> None:
        for _ in range(count):  # NetLogo draws a colour and a heading
            self._random.below(14)
            self._random.below(360)
        self._agents = {name: np.append(values, np.zeros(count)) for name, values in self._agents.items()}
        self._agents["who"][self._count - count :] = np.arange(self._next_who, self._next_who + count)
        self._next_who += count

    def _keep(self, living: NDArray[np.bool_]) -> None:
        self._agents = {name: values[living] for name, values in self._agents.items()}

    def _move_at_random(self, row: int) -> None:
        for name in ("xcor", "ycor"):
            self._agents[name][row] = -self._half_width + self._random.uniform() * 2 * self._half_width

    def _mean(self, name: str) -> float:
        return float(self._agents[name].mean()) if self._count else math.nan


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
