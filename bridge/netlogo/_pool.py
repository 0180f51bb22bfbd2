"""The pool for a function that takes a model: usually a NetLogo file."""

import contextlib
import os
from collections.abc import Callable
from functools import partial

from bridge._base.pool import LocalPool, Pool
from bridge.errors import InputError
from bridge.netlogo._link import NetLogo
from bridge.simulation import Simulation

Model = str | os.PathLike[str] | Callable[[], Simulation]
"""A NetLogo file, or a function that opens a model anew each time that it is called."""


def pool_for(model: Model | Pool, jobs: int | None) -> contextlib.AbstractContextManager[Pool]:
    """A pool that is given stays open."""
    if isinstance(model, Pool):
        return contextlib.nullcontext(model)
    if isinstance(model, str | os.PathLike):
        model = partial(NetLogo, model)
    if isinstance(model, type) and any(each.__module__ == "mesa.model" for each in model.__mro__):
        raise InputError(f"Give a Mesa model as: lambda: bridge.Mesa({model.__name__})")
    if not callable(model):
        raise InputError(
            "Give a model's file, or a function that opens the model, so that several copies can run. "
            f"This is a {type(model).__name__}."
        )
    return contextlib.closing(LocalPool(model, jobs))
