"""Giving a model its parameters, and setting it up."""

from collections.abc import Mapping
from typing import Any

from bridge._names import match
from bridge.errors import InputError
from bridge.simulation import Simulation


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
