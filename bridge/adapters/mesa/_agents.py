"""The agents of a Mesa model as tables. A breed is a class, and `who` is the unique_id."""

import contextlib
import copy
import enum
import inspect
from collections.abc import Mapping
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.failures import MisfitError
from bridge._base.frames import cell_error, columns_by_variable
from bridge._base.names import match
from bridge._base.notes import warn
from bridge._base.tabular import plain_value
from bridge.adapters.mesa._building import named_by

EVERYONE = ["turtles", "agents"]
_SIMPLE = (Real, str, enum.Enum, np.generic, type(None))


def is_simple(value: object) -> bool:
    return isinstance(value, _SIMPLE)


def attributes(owner: Any) -> list[str]:
    """Its public attributes and own properties that hold a number, a truth value or text."""
    names = [*vars(owner)]
    for kind in type(owner).__mro__:
        if not kind.__module__.startswith("mesa.") or kind.__module__.startswith("mesa.examples"):
            names += [
                name for name, each in vars(kind).items() if is_simple(each) or inspect.isdatadescriptor(each)
            ]
    found = []
    for name in (name for name in dict.fromkeys(names) if name[0] != "_"):
        with contextlib.suppress(Exception):  # a property may have no value yet
            found += [name] * is_simple(getattr(owner, name))
    return found


class Agents:
    def __init__(self, model: Any) -> None:
        import mesa

        self._model = model
        self._known = [] if len(model.agents) else named_by(type(model), mesa.Agent)

    @property
    def classes(self) -> dict[str, type]:
        return {each.__name__: each for each in [*self._known, *self._model.agent_types]}

    def _class(self, breed: str) -> type | None:
        classes = self.classes
        return classes.get(match(breed, [*classes, *EVERYONE], "The model has no class of agents"))

    def members(self, breed: str) -> list[Any]:
        kind = self._class(breed)
        found = (each for each in self._model.agents if kind is None or isinstance(each, kind))
        return sorted(found, key=attrgetter("unique_id"))

    def variables(self, breed: str) -> list[str]:
        """Those that all have."""
        kind, samples = self._class(breed), {type(each): each for each in reversed(self.members(breed))}
        if not samples:
            return ["who", *list(inspect.signature(kind).parameters)[1:]] if kind else ["who"]
        first, *others = map(attributes, samples.values())
        shared = [name for name in first if all(name in each for each in others)]
        return ["who", *(name for name in shared if name not in ("unique_id", "pos"))]

    def push(
        self, breed: str, table: pd.DataFrame, columns: Mapping[str, str] | None, replace: bool
    ) -> list[int]:
        given = columns_by_variable(table, self.variables(breed), breed, columns)
        who, members = given.pop("who", None), self.members(breed)
        values = {name: column.tolist() for name, column in given.items()}
        if who is None:
            rows = [{name: each[at] for name, each in values.items()} for at in range(len(table))]
            chosen = self._new(breed, members, rows, replace)
        else:
            numbered = {each.unique_id: each for each in members}
            chosen = [numbered.pop(each, None) for each in who.tolist()]
            if None in chosen:
                raise cell_error(
                    who, chosen.index(None), "there is no such agent, or an earlier row is for it"
                )
        for name, column in values.items():
            for agent, value in zip(chosen, column, strict=True):
                setattr(agent, name, like(getattr(agent, name, None), value))
        return [each.unique_id for each in chosen]

    def _new(self, breed: str, members: list[Any], rows: list[dict[str, Any]], replace: bool) -> list[Any]:
        """Only the model knows how to build and place an agent, so new ones are copies of those it made."""
        if len(rows) == (len(members) if replace else 0):
            return members[: len(rows)]
        if not members:
            return [self._built(breed, row) for row in rows]
        for name, each in vars(self._model).items():
            held = each.values() if isinstance(each, dict) else getattr(each, "agents", each)
            is_list = isinstance(each, list | set | dict | np.ndarray) or type(each).__name__ == "AgentSet"
            if name[0] != "_" and (is_list or name == "schedule") and any(one is members[0] for one in held):
                raise MisfitError(_fixed(breed, f"the model keeps them in {name}"))
        tallies = [name for name in attributes(self._model) if getattr(self._model, name) == len(members) > 1]
        hint = f" (see {tallies[0]})" if tallies else ""
        warn(
            [
                f"The number of {breed} agents was changed: some were removed or copied at random. "
                f"Whatever the model counted before is out of date{hint}, unless after_push renews it."
            ]
        )
        members = self._model.random.sample(members, len(members))  # it may have made them row by row
        kept = members[: len(rows)] if replace else []
        made = [self._copy(breed, members[at % len(members)]) for at in range(len(rows) - len(kept))]
        for agent in members[len(kept) :] if replace else ():
            if space := self._space_of(agent):
                space.remove_agent(agent)
            agent.remove()
        return sorted(kept, key=attrgetter("unique_id")) + made

    def _built(self, breed: str, row: dict[str, Any]) -> Any:
        kind = self._class(breed)
        try:
            inspect.signature(kind or object).bind(self._model, **row)
        except (TypeError, ValueError) as error:
            raise MisfitError(
                _fixed(breed, f"it makes none, and the table does not fit their class: {error}")
            ) from None
        return kind and kind(self._model, **row)

    def _space_of(self, agent: Any) -> Any:
        """One of mesa.space, in which agents have a `pos`."""
        spaces = (each for each in vars(self._model).values() if hasattr(each, "place_agent"))
        return next(spaces, None) if vars(agent).get("pos") is not None else None

    def _copy(self, breed: str, template: Any) -> Any:
        import mesa

        if "_mesa_index" in vars(template) or (hasattr(template, "space") and hasattr(template, "position")):
            raise MisfitError(_fixed(breed, "they live in a continuous space"))
        agent, cell, space = copy.copy(template), vars(template).get("_mesa_cell"), self._space_of(template)
        for name, each in vars(template).items():
            vars(agent)[name] = copy.copy(each) if isinstance(each, list | dict | set | np.ndarray) else each
        # Its bases after Agent, such as that for cells, have nothing to set up.
        mesa.Agent.__init__(agent, self._model)
        if cell is not None:
            agent._mesa_cell = None
            grids = (each for each in vars(self._model).values() if hasattr(each, "select_random_empty_cell"))
            agent.cell = _free(next(grids), breed) if cell.is_full else cell
        elif space is not None:
            is_single = type(space).__name__.endswith("SingleGrid")
            space.place_agent(
                agent, self._model.random.choice(sorted(space.empties)) if is_single else template.pos
            )
        return agent


def _free(grid: Any, breed: str) -> Any:
    if not any(each.is_empty for each in grid.all_cells):
        raise MisfitError(_fixed(breed, "the grid is full"))
    return grid.select_random_empty_cell()


def _fixed(breed: str, why: str) -> str:
    return f"The number of {breed} agents cannot be changed: {why}. Let the model make as many as are pushed."


def like(old: Any, new: Any) -> Any:
    """A value in the type that the model has for it, where that changes nothing."""
    if isinstance(old, enum.Enum) and isinstance(new, str):
        return type(old)[match(new, list(type(old).__members__), f"{type(old).__name__} has no member")]
    if isinstance(old, Integral | enum.Enum | np.bool_) and isinstance(new, float) and new.is_integer():
        is_truth = isinstance(old, bool | np.bool_) and new in (0, 1)
        return type(old)(int(new)) if isinstance(old, enum.Enum) else bool(new) if is_truth else int(new)
    return new


def frame_of(members: list[Any], readers: Mapping[str, Any]) -> pd.DataFrame:
    columns = {label: [plain_value(read(each)) for each in members] for label, read in readers.items()}
    return pd.DataFrame({"who": np.array([each.unique_id for each in members], np.int64)} | columns)
