"""A Python function or class that is given as itself, as in a script or a notebook."""

import contextlib
import inspect
import io
import linecache
import marshal
import pickle
import sys
from collections import ChainMap
from collections.abc import Callable
from functools import partial
from types import CodeType
from typing import Any

import cloudpickle

from bridge.adapters._function import Function
from bridge.adapters._own import Own
from bridge.adapters._protocol import Adapter
from bridge.adapters._reach import digest_of, is_users, reached
from bridge.adapters._source import Place, Source
from bridge.adapters.mesa import Mesa, is_mesa
from bridge.errors import InputError, UnavailableError


def adapter_for(model: Any, place: Place | None = None) -> Adapter:
    if is_mesa(model):
        return Mesa(model)
    if isinstance(model, type) and hasattr(model, "command") and hasattr(model, "report"):
        return Own(model)
    if isinstance(model, type):
        raise InputError(
            f"The class {model.__name__} is neither a Mesa model nor a Simulation. Write a function that "
            "builds and runs it, and returns its outputs."
        )
    if isinstance(model, partial) and isinstance(model.func, type):
        raise InputError(f"Give the class {model.func.__name__} itself, and its arguments as parameters.")
    if not callable(model):
        raise InputError(
            f"A model is a file, a function or a class, and not a {type(model).__name__} object."
        )
    return Function(model)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle's own way with code drops the name of its file, which a traceback needs."""

    dispatch_table = ChainMap(
        {CodeType: lambda code: (marshal.loads, (marshal.dumps(code),))}, cloudpickle.Pickler.dispatch_table
    )


def _pickled(model: object) -> bytes:
    """The user's own modules go along as they are in memory: a worker may lack them, or find them changed."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [each for name, each in list(sys.modules.items()) if _is_own(name, each) and name not in registered]
    with contextlib.ExitStack() as stack:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(data := io.BytesIO()).dump(model)
    return data.getvalue()


def _is_own(name: str, module: Any) -> bool:
    return inspect.ismodule(module) and name != "__main__" and is_users(name) and module.__name__ == name


def _unpickled(data: bytes, cells: dict[str, list[str]], place: Place) -> Adapter:
    for name, lines in cells.items():  # for tracebacks
        linecache.cache[name] = (0, None, lines, name)
    try:
        model = pickle.loads(data)
    except Exception as error:
        raise UnavailableError(f"A worker cannot rebuild the model ({error}).") from None
    return adapter_for(model)


def object_source(model: Callable[..., Any]) -> Source:
    here = partial(adapter_for, model)
    interface, code, excuse, opener = here().interface, "", "", None
    with contextlib.suppress(OSError, TypeError):
        code = inspect.getsource(model)
    parts = [each for each in reached(model) if isinstance(each, CodeType | str)]
    files = {each.co_filename for each in parts if isinstance(each, CodeType)}
    try:
        opener = partial(_unpickled, _pickled(model), {name: linecache.getlines(name) for name in files})
    except Exception as error:  # whatever one of its objects raises
        excuse = f"It uses something that cannot be copied to another process ({error})."
    name = getattr(model.func if isinstance(model, partial) else model, "__name__", type(model).__name__)
    return Source(
        "python",
        name,
        opener,
        interface=interface,
        digest=digest_of(model),
        code=code,
        words=frozenset(each for each in parts if isinstance(each, str)),
        stand_in=here,
        excuse=excuse,
    )
