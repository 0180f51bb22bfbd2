"""Restriction and lifting for one part of a macro state. A state is a dict of named blocks of numbers."""

import numpy as np
import pandas as pd

from bridge.equilibrium._axes import Scale, learn
from bridge.equilibrium._density import Smooth
from bridge.equilibrium._histogram import Cells
from bridge.equilibrium._moments import Correlations
from bridge.equilibrium._states import Agents, Columns, Custom, Density, Globals, Histogram, Moments
from bridge.errors import InputError, RunError
from bridge.simulation import Simulation

Blocks = dict[str, tuple[int, float]]
"""Each block's length, and a change in it that would be large."""


class NumbersCodec:
    def __init__(self, part: Globals | Custom, samples: list[Columns]) -> None:
        self._part = part
        self.blocks: Blocks = dict.fromkeys(samples[0], (1, 0.0))

    def restrict(self, columns: Columns) -> Columns:
        if columns.keys() != self.blocks.keys():
            raise RunError(
                f"restrict gave {', '.join(self.blocks)} once, and {', '.join(columns)} another time."
            )
        return columns

    def check(self, state: Columns) -> None:
        """Only the model knows its globals' ranges."""

    def suits(self, samples: list[Columns]) -> bool:
        return True

    def lift(self, model: Simulation, state: Columns, random: np.random.Generator) -> None:
        self._part.lift(model, {name: float(value[0]) for name, value in state.items()}, random)


class AgentsCodec:
    """The number of agents, each continuous variable's mean and SD, and the shape of their distribution.

    In a sample, the column "" has the number of agents at the end, and then the number that `setup` made.
    """

    def __init__(self, part: Agents, samples: list[Columns]) -> None:
        self._part, self._is_counted = part, _is_counted(samples)
        living = [each for each in samples if each[""][0]]
        self._axes = {
            name: learn(
                f"{name} of the {part.agents}", [each[name] for each in living], part.bounds.get(name)
            )
            for name in (part.names if living else ())
        }
        self._scales = {name: axis for name, axis in self._axes.items() if isinstance(axis, Scale)}
        self._shape: Smooth | Cells | Correlations
        if isinstance(part, Density) and self._scales:
            self._shape = Smooth(self._axes, list(part.static), part.bandwidth)
        elif isinstance(part, Moments) and self._axes:
            self._shape = Correlations(self._axes, list(part.static))
        else:
            self._shape = Cells(
                self._axes, list(part.static), part.bins if isinstance(part, Histogram) else 1
            )
        self.blocks: Blocks = {"count": (1, 0.0)} if self._is_counted else {}
        for name, scale in self._scales.items():
            self.blocks |= dict.fromkeys([f"mean {name}", f"sd {name}"], (1, scale.width))
        self.blocks |= self._shape.blocks
        self.shape_block = ("density" if isinstance(part, Density) else "shares") if self._scales else None
        # Agents that have died out have no distribution, so they keep one that they had.
        self._last_seen = self._describe(living[-1]) if living else {}

    def restrict(self, columns: Columns) -> Columns:
        return (self._describe(columns) if columns[""][0] else self._last_seen) | {"count": columns[""][:1]}

    def _describe(self, columns: Columns) -> Columns:
        state = self._shape.restrict(columns, int(columns[""][0]))
        for name in self._scales:
            state[f"mean {name}"] = columns[name].mean(keepdims=True)
            state[f"sd {name}"] = columns[name].std(keepdims=True)
        return state

    def check(self, state: Columns) -> None:
        self._shape.check(state)
        for name in state.keys() & {"count", *(f"sd {name}" for name in self._scales)}:
            state[name] = state[name].clip(0)

    def suits(self, samples: list[Columns]) -> bool:
        living = [each for each in samples if each[""][0]]
        if _is_counted(samples) > self._is_counted or (living and len(self._axes) < len(self._part.names)):
            return False
        return not living or all(
            axis.suits(np.concatenate([each[name] for each in living])) for name, axis in self._axes.items()
        )

    def lift(self, model: Simulation, state: Columns, random: np.random.Generator) -> None:
        part = self._part
        if self._is_counted:
            _recount(model, part.breed(model), int(state["count"][0] + random.random()), random.spawn(1)[0])
        table, given = part.pull(model, part.static)
        if not self._axes or table.empty:
            return
        drawn = self._shape.draw(state, given, len(table), random)
        for name in part.variables:
            if scale := self._scales.get(name):
                drawn[name] = scale.matched(drawn[name], state[f"mean {name}"][0], state[f"sd {name}"][0])
        keys = {str(key): column.to_numpy() for key, column in table.items()}
        model.push(
            part.agents, pd.DataFrame(keys | {name: drawn[name] for name in part.variables}, copy=False)
        )


def _is_counted(samples: list[Columns]) -> bool:
    return any(each[""][0] != each[""][1] for each in samples)


def _recount(model: Simulation, breed: str, count: int, random: np.random.Generator) -> None:
    """Further agents are copies of those that `setup` made."""
    made = model.pull(breed).drop(columns="who")
    if made.empty and count:
        raise InputError(f"Lifting copies the {breed} that setup makes, but it makes none. Let it make some.")
    if count != len(made):
        rows = np.resize(
            random.permutation(len(made)), abs(count - len(made)) if count > len(made) else count
        )
        model.push(breed, made.iloc[rows].reset_index(drop=True), replace=count < len(made))
