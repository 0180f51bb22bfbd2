"""The declaration's file, and the choices that it may not leave open.

netlogo/ioda-reading.nls makes the same checks.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from bridge._base.toml import Section
from bridge.errors import InputError

FORMAT = 1
STAGES = {
    "interaction-then-target": ["interaction", "target"],
    "target-then-interaction": ["target", "interaction"],
    "tuple": ["tuple"],
}
SLACK = 1e-9  # by which weights may pass 1 through rounding


def _name(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[^\W\d][\w?-]*", value):
        raise ValueError(f"{value!r} is no name. A name is a letter, and then letters, digits, -, _ and ?")
    return value.lower()


def _value(value: Any) -> float | str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    return float(value) if is_number else _name(value)


Name = Annotated[str, PlainValidator(_name)]
Value = Annotated[float | str, PlainValidator(_value)]
Nature = Literal["random", "preference", "weighted"]


class Activation(Section):
    order: Literal["random", "fixed"] | None = None
    participation: Literal["once", "many"] | None = None


class Row(Section):
    """One cell of the interaction matrix."""

    name: Name
    source: Name
    target: Name | None = None
    priority: float
    distance: Annotated[float, Field(ge=0)] | None = None
    condition: Name | None = None
    chance: Value = 1.0
    action: Name | None = None
    weight: Value | None = None
    preference: Value | None = None
    target_weight: Value | None = None
    target_preference: Value | None = None

    def value(self, stage: str) -> float | str | None:
        pair = (
            (self.target_weight, self.target_preference)
            if stage == "target"
            else (self.weight, self.preference)
        )
        return pair[1] if pair[0] is None else pair[0]


class Selection(Section):
    source: Name
    priority: float
    policy: Literal["interaction-then-target", "target-then-interaction", "tuple"] | None = None
    interaction: Nature | None = None
    target: Nature | None = None
    tuple: Nature | None = None
    otherwise: Literal["nothing", "next-priority"] | None = None


class File(Section):
    format: Literal[1]
    activation: Activation = Activation()
    interaction: list[Row]
    selection: list[Selection] = []


@dataclass(frozen=True)
class Level:
    """The interactions of one source family at one priority, and how one of them is selected."""

    source: str
    priority: float
    rows: list[Row]
    policy: str
    natures: dict[str, str]  # by stage
    ends_turn: bool  # when a weighted stage selects nothing


def levels_of(file: File) -> list[Level]:
    """By falling priority. Raises with every choice that is open or ruled out."""
    problems, levels = list(_problems(file)), []
    for key in dict.fromkeys((row.source, row.priority) for row in file.interaction):
        rows = [row for row in file.interaction if (row.source, row.priority) == key]
        given = [each for each in file.selection if (each.source, each.priority) == key]
        if not given and len(rows) == 1 and rows[0].target is None:  # there is nothing to choose
            given = [Selection(source=key[0], priority=key[1], policy="tuple", tuple="random")]
        problems += [f"{key[0]} at priority {key[1]:g}: {each}" for each in _level_problems(rows, given)]
        if given and (policy := given[0].policy):
            natures = {stage: getattr(given[0], stage) or "random" for stage in STAGES[policy]}
            levels.append(Level(*key, rows, policy, natures, given[0].otherwise == "nothing"))
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return sorted(levels, key=lambda level: -level.priority)


def _problems(file: File) -> Iterator[str]:
    if file.activation.order is None:
        yield 'the order of turns is open. Under [activation], give order = "random" or "fixed".'
    if file.activation.participation is None:
        yield (
            "whether an agent may take part in more than one interaction a step is open. Under [activation], "
            'give participation = "once" or "many".'
        )
    if not file.interaction:
        yield "there is no [[interaction]]."
    cells = [(row.name, row.source, row.target) for row in file.interaction]
    for row, cell in zip(file.interaction, cells, strict=True):
        if cells.count(cell) > 1:
            yield f"{row.name} is declared twice for the same source and target."
        if len({each[2] is None for each in cells if each[:2] == cell[:2]}) > 1:
            yield f"{row.name} cannot both have a target and have none."
        if (row.target is None) != (row.distance is None):
            yield f"{row.name}: an interaction has a distance exactly if it has a target."
        for key in ("chance", "weight", "target_weight"):
            if isinstance(value := getattr(row, key), float) and not 0 <= value <= 1:
                yield f"{row.name}: {key} must be from 0 to 1, but it is {value:g}."
    for each in file.selection:
        if all((row.source, row.priority) != (each.source, each.priority) for row in file.interaction):
            yield f"{each.source} have a selection at priority {each.priority:g}, but no interaction there."


def _level_problems(rows: list[Row], given: list[Selection]) -> Iterator[str]:
    if len(given) > 1:
        yield "there are two selections."
    if not given or not (policy := given[0].policy):
        yield f"the policy is open. In a [[selection]], give policy = one of {', '.join(STAGES)}."
        return
    selection, aimed = given[0], [row for row in rows if row.target]
    for stage in ("interaction", "target", "tuple"):
        if stage not in STAGES[policy] and getattr(selection, stage):
            yield f"the policy {policy} has no {stage} stage."
        if stage in STAGES[policy] and not getattr(selection, stage) and (aimed or stage != "target"):
            yield f"the nature of the {stage} stage is open. Give {stage} = random, preference or weighted."
    if policy == "target-then-interaction" and len(aimed) < len(rows):
        yield "a target cannot be selected first where an interaction has no target."
    is_weighted = "weighted" in (selection.interaction, selection.target, selection.tuple)
    if is_weighted and not selection.otherwise:
        yield "what follows when the weights select nothing is open: otherwise = nothing or next-priority."
    if selection.otherwise and not is_weighted:
        yield "otherwise has no use, as no stage is weighted."
    for row in rows:
        for prefix, nature in (
            ("", selection.interaction or selection.tuple),
            ("target_", row.target and selection.target),
        ):
            for key, needs in ((f"{prefix}weight", "weighted"), (f"{prefix}preference", "preference")):
                if nature == needs and getattr(row, key) is None:
                    yield f"the {key} of {row.name} is open. Give {key} = a number or a name."
                if nature != needs and getattr(row, key) is not None:
                    yield f"the {key} of {row.name} has no use, as its stage is not {needs!r}."
    yield from _conflicts(rows, policy)


def _conflicts(rows: list[Row], policy: str) -> Iterator[str]:
    first = STAGES[policy][0]
    values: dict[str | None, set[float | str | None]] = {}
    for row in rows if first != "tuple" else ():
        values.setdefault(row.name if first == "interaction" else row.target, set()).add(row.value(first))
    for name in (name for name, found in values.items() if len(found) > 1):
        yield f"the {first} {name} is selected first, so it needs one weight or preference in all its rows."
    rivals: dict[str | None, dict[str, float]] = {}
    for row in rows:
        if isinstance(row.weight, float) and first != "tuple":
            rivals.setdefault(row.target if first == "target" else None, {})[row.name] = row.weight
    for weights in (each for each in rivals.values() if sum(each.values()) > 1 + SLACK):
        yield f"the weights of {', '.join(weights)} sum to more than 1."
