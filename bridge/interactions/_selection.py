"""The selection unit: from an agent's realisable tuples to the one that it performs."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from bridge._base.checks import finite_number
from bridge._base.names import match
from bridge.errors import InputError, RunError
from bridge.interactions._space import Agent
from bridge.interactions._spec import SLACK, Level, Row

Item = TypeVar("Item")
Function = Callable[[Agent, Any], Any]
Random = Callable[[], float]


class Rule:
    """A row of the matrix with the user's functions, each of which is called with source and target."""

    def __init__(self, row: Row, level: Level, rules: Mapping[str, Any]) -> None:
        self.row, self.name, self._rules = row, row.name, rules
        self.action = self._function(row.action or row.name, bool(row.target), numbers=False)
        self.condition = self._function(row.condition, bool(row.target)) if row.condition else None
        chance = self._resolved(row.chance)
        self.fixed_chance = None if callable(chance) else share(str(row.chance), chance)
        self.chance = self._function(row.chance, bool(row.target))
        self.values = {
            stage: self._function(
                row.value(stage) or 0.0, bool(row.target) and (at > 0 or stage != "interaction")
            )
            for at, stage in enumerate(level.natures)
        }
        self.near: list[Agent] = []
        self.starts: list[int] = []

    def _resolved(self, value: float | str) -> Any:
        return (
            self._rules[match(value, list(self._rules), "The rules have no")]
            if isinstance(value, str)
            else value
        )

    def _function(self, name: float | str, has_target: bool, numbers: bool = True) -> Function:
        found = self._resolved(name)
        if not callable(found):
            if not numbers:
                raise InputError(f"The action {name} must be a function, but it is {found!r}.")
            value = found if isinstance(found, bool) else finite_number(str(name), found)
            return lambda source, target: value
        if has_target and _takes(found, 2):
            return found  # type: ignore[no-any-return]
        if _takes(found, 1):
            return lambda source, target: found(source)
        wanted = (
            "the source, or source and target"
            if has_target
            else "only the source, as no target is known there"
        )
        raise InputError(f"For {self.name}, the function {name} must take {wanted}.")


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    return True


def share(what: str, value: Any) -> float:
    if not 0 <= value <= 1:
        raise RunError(f"{what} must be from 0 to 1, but it is {value!r}.")
    return float(value)


def _pick(nature: str, items: Sequence[Item], value: Callable[[Item], float], random: Random) -> Item | None:
    if nature == "weighted":
        weights = [share("A weight", value(item)) for item in items]
        if sum(weights) > 1 + SLACK:
            raise RunError(f"The weights of one stage sum to {sum(weights):g}, which is above 1.")
        left = random()
        return next(
            (item for item, weight in zip(items, weights, strict=True) if (left := left - weight) < 0), None
        )
    if nature == "preference":
        values = [finite_number("A preference", value(item)) for item in items]
        best = max(values)
        items = [item for item, each in zip(items, values, strict=True) if each == best]
    return items[int(random() * len(items))]


Tuple = tuple[Rule, Any]


def select(level: Level, source: Agent, tuples: list[Tuple], random: Random) -> Tuple | None:
    def stage(name: str, items: list[Tuple]) -> Tuple | None:
        return _pick(level.natures[name], items, lambda item: item[0].values[name](source, item[1]), random)

    if level.policy == "tuple":
        return stage("tuple", tuples)
    first, second = level.natures
    groups: dict[Any, list[Tuple]] = {}
    for each in tuples:
        groups.setdefault(each[0].name if first == "interaction" else each[1], []).append(each)
    chosen = stage(first, [group[0] for group in groups.values()])
    if chosen is None or chosen[1] is None:
        return chosen
    return stage(second, groups[chosen[0].name if first == "interaction" else chosen[1]])
