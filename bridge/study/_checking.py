"""Checking a study against its open model, before anything runs."""

from collections.abc import Iterable, Mapping
from typing import Any

from bridge._frames import labelled
from bridge._names import match
from bridge.errors import InputError
from bridge.simulation import Simulation
from bridge.study._spec import Study


def check(model: Simulation, study: Study, values: Iterable[Mapping[str, Any]] = ()) -> None:
    """Raises with every problem at once. It leaves widgets changed."""
    problems = []
    commands = [study.model.setup, study.model.after_push, study.model.go]
    reporters = labelled(study.record.reporters or {}, ["step", "tick"]).values()
    trials: list[tuple[Any, ...]] = [(_set, {name: value}) for name, value in study.parameters.items()]
    trials += [(_set, each) for each in values]
    trials += [(_compile, "command", code) for code in commands if code.strip()]
    trials += [
        (_compile, "reporter", code) for code in (*reporters, study.model.until, study.record.when) if code
    ]
    for trial, *arguments in trials:
        try:
            trial(model, *arguments)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(list(dict.fromkeys(problems))[:20]))


def _set(model: Simulation, values: Mapping[str, Any]) -> None:
    known = model.variables("globals")
    model.set({match(name, known, "The model has no global"): value for name, value in values.items()})


def _compile(model: Any, kind: str, code: str) -> None:
    model._check(kind, code)
