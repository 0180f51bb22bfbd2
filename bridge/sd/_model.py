"""The model that every reader builds: an aggregate, agent types, their instances and their neighbours."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.checks import check_choice, whole_number
from bridge._base.names import match
from bridge.errors import InputError
from bridge.sd._expressions import Call, Lookup, Name, call
from bridge.sd._neighbours import Complete, Grid, Neighbours, Network
from bridge.sd._structure import CONTROLS, Source, Structure, Variable

MAX_AGENTS = 50_000_000
METHODS = ["euler", "rk4"]


class Model(Structure):
    """A stock-and-flow model. Its own variables are the aggregate; `agent_type` adds those of agents.

    Args:
        start, stop, dt: The times of a run, and its step.
        save_every: The time between rows of the result. The default is every step.
        method: "euler" or "rk4".
    """

    def __init__(
        self,
        *,
        start: float = 0,
        stop: float = 100,
        dt: float = 1,
        save_every: float | None = None,
        method: str = "euler",
    ) -> None:
        super().__init__("Aggregate")
        check_choice("method", method, METHODS)
        for name, value in zip(
            CONTROLS.values(), (start, stop, dt, "DT" if save_every is None else save_every), strict=True
        ):
            self._define(name, value)
        self.method = method
        self._notes: list[str] = []  # what a reader had to assume
        self._parts: list[Path] = []  # the files that its own file names
        self._types: dict[str, Structure] = {}
        self._batches: list[tuple[str, pd.DataFrame]] = []
        self._neighbours: Neighbours | None = None
        self._shuffle = False

    def set(self, values: Mapping[str, float]) -> None:
        """Change constants, the initial values of stocks, and "TIME STEP", "FINAL TIME" and the like.

        A variable of an agent type is written "Type.name"; values that instances have of their own stay.
        """
        known: dict[str, tuple[Structure, str]] = {
            each.name: (self, each.name) for each in self._variables.values()
        }
        for structure in self._types.values():
            known |= {
                f"{structure.name}.{each.name}": (structure, each.name)
                for each in structure._variables.values()
            }
        changes = {
            match(name, list(known), "The model has no variable"): value for name, value in values.items()
        }
        for name, value in changes.items():
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name} must be set to a finite number, not to {value!r}.")
        for name, value in changes.items():
            known[name][0]._define(known[name][1], value)

    def agent_type(self, name: str, like: "Model | None" = None) -> Structure:
        """Add a type of agent. With `like`, such as a model from Vensim, each agent is a copy of it."""
        if (
            not isinstance(name, str)
            or not name.strip()
            or name.casefold() in ("aggregate", *map(str.casefold, self._types))
        ):
            raise InputError(f"An agent type needs a name of its own, and {name!r} is none.")
        structure = Structure(name)
        if like is not None:
            if not isinstance(like, Model) or like._types:
                raise InputError("like= takes a model without agents of its own, as from sd.read.")
            structure._variables = {
                k: _as_own(variable) for k, variable in like._variables.items() if k not in CONTROLS
            }
        self._types[name] = structure
        return structure

    def copies(self, agents: int | pd.DataFrame | str | os.PathLike[str]) -> "Model":
        """A model whose agents, of the type "Agent", are each this model. Its aggregate holds their means."""
        many = Model()
        many.agent_type("Agent", like=self)
        many.add_agents("Agent", agents)
        many.method, many._notes = self.method, self._notes
        for name, variable in self._variables.items():
            if name in CONTROLS:
                many._variables[name] = variable
            elif not (variable.guard or isinstance(variable.equation, Lookup)):
                many._variables[name] = Variable(
                    Source(variable.name), call("agent mean", Name(variable.name))
                )
        return many

    def add_agents(
        self,
        agent_type: str,
        agents: int | pd.DataFrame | str | os.PathLike[str],
        values: Mapping[str, float] | None = None,
    ) -> None:
        """Add instances: a count, or a DataFrame (as from `bridge.sample`) or CSV file with a row an agent.

        A column sets a constant, a stock's initial value, or a name that the equations use but do not define.
        `values` does the same with one number for all these agents. Agents are numbered in order, from 0.
        """
        from bridge.sd._numbers_file import read_csv

        name = match(agent_type, list(self._types), "The model has no agent type")
        room = MAX_AGENTS - sum(len(batch) for _, batch in self._batches)
        if isinstance(agents, str | os.PathLike):
            agents = read_csv(agents)
        count = whole_number(
            "The number of agents", len(agents) if isinstance(agents, pd.DataFrame) else agents, 0, room
        )
        given = list(agents.items()) if isinstance(agents, pd.DataFrame) else []
        given += [(label, pd.Series(value, range(count))) for label, value in (values or {}).items()]
        columns: dict[str, Any] = {}
        for label, column in given:
            if str(label) in columns:
                raise InputError(f"The {name} agents are given {label!r} twice.")
            columns[str(label)] = numbers(column, str(label))
        self._batches.append((name, pd.DataFrame(columns, index=pd.RangeIndex(count))))

    def grid(
        self, width: int, height: int, *, neighbours: int = 8, wrap: bool = False, shuffle: bool = False
    ) -> None:
        """Put the agents on a grid, row by row or shuffled. An agent's number is then its cell's."""
        self._neighbours, self._shuffle = Grid(width, height, neighbours, wrap), bool(shuffle)

    def network(self, edges: Any, *, directed: bool = False) -> None:
        """Say who neighbours whom: a networkx graph, a CSV file, rows of (from, to[, weight]), or "complete".

        Agents go by their numbers. If directed, an agent's neighbours are those that its edges lead to.
        """
        is_complete = isinstance(edges, str) and edges == "complete"
        self._neighbours, self._shuffle = Complete() if is_complete else Network(edges, directed), False


def _as_own(variable: Variable) -> Variable:
    """In a copy of a model, Aggregate.x is the copy's own x, and not the mean of all copies."""

    def bare(text: str) -> str:
        return re.sub(r"^aggregate\.", "", text, flags=re.IGNORECASE)

    def own(part: Any) -> Any:
        if isinstance(part, Call):
            return replace(part, function=bare(part.function), arguments=tuple(map(own, part.arguments)))
        return Name(bare(part.text)) if isinstance(part, Name) else part

    return replace(
        variable,
        equation=own(variable.equation),
        net_flow=own(variable.net_flow),
        inflows=tuple(map(bare, variable.inflows)),
        outflows=tuple(map(bare, variable.outflows)),
    )


def numbers(column: "pd.Series[Any]", label: str) -> Any:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    for at in np.flatnonzero(~np.isfinite(values)).tolist():
        raise InputError(
            f"Row {column.index[at]}, column {label!r}: {column.tolist()[at]!r} is not a finite number."
        )
    return values
