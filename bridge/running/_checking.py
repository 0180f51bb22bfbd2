"""Checking a study against its open model, before anything runs."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from bridge._base.frames import labelled
from bridge._base.pool import Pooled
from bridge.errors import InputError
from bridge.running._settings import Settings
from bridge.simulation import Simulation


def check(model: Simulation, study: Settings, values: Iterable[Mapping[str, Any]] = ()) -> None:
    """Raises with every problem at once. It leaves widgets changed."""
    commands = [study.model.setup, study.model.after_push, study.model.go]
    reporters = [*labelled(study.record.reporters or {}, ["step", "tick"]).values()]
    reporters += filter(None, (study.model.until, study.record.when))
    assert isinstance(model, Pooled)
    trials = [partial(model.set, {name: value}) for name, value in study.parameters.items()]
    trials += [partial(model.set, each) for each in values]
    trials += [partial(model.check, "command", code) for code in commands if code.strip()]
    trials += [partial(model.check, "reporter", code) for code in reporters]
    problems = []
    for trial in trials:
        try:
            trial()
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(list(dict.fromkeys(problems))[:20]))
