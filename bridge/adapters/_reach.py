"""All that a function or class reaches: its code, and the globals, helpers and data that it names.

That tells a changed model from the same one, and finds generators that would repeat in every worker.
"""

import hashlib
import random
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_INSTALLED = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[1]))


def is_installed(file: str | Path) -> bool:
    return str(file).startswith(_INSTALLED) or bool({"site-packages", "dist-packages"} & {*Path(file).parts})


def is_users(module: str | None) -> bool:
    """Whether the module of that name is a script, a notebook or a file of the user's own."""
    if module == "__main__" or module not in sys.modules:
        return True
    file = vars(sys.modules[module]).get("__file__")
    return isinstance(file, str) and file.endswith(".py") and not is_installed(file)


def names_in(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in names_in(each))
    return list(dict.fromkeys([*code.co_names, *inner]))


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return [type(value), len(value), *value]
    if isinstance(value, dict):
        return [len(value), *value, *value.values()]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, ModuleType | type | FunctionType):
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if not is_users(module):
            wrapped = vars(value).get("__wrapped__") if isinstance(value, FunctionType) else None
            return [f"{module} {value.__name__}", wrapped]
    if isinstance(value, FunctionType):
        used = {
            name: value.__globals__[name] for name in names_in(value.__code__) if name in value.__globals__
        }
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used, vars(value)]
    if isinstance(value, ModuleType | type):
        own = {
            name: each
            for name, each in sorted(vars(value).items())
            if not name.startswith(("__", "_abc_")) or isinstance(each, FunctionType)
        }
        return [own, value.__bases__ if isinstance(value, type) else None]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [str(value.dtype), value.shape, value.tobytes()]
    if isinstance(value, pd.DataFrame | pd.Series):
        return [value.index, *((name, each.to_numpy()) for name, each in pd.DataFrame(value).items())]
    if callable(value) and hasattr(value, "__wrapped__"):  # such as a compiled or cached function
        return [value.__wrapped__]
    if isinstance(value, Iterator):  # such as a counter of agents
        return [type(value).__name__]
    reduced = value.__reduce_ex__(4)
    return (
        [reduced]
        if isinstance(reduced, str)
        else [*reduced[:3], *(list(each or ()) for each in reduced[3:5])]
    )


def reached(start: object) -> Iterator[Any]:
    """Each object once, in an order that no address or hash decides. A second visit gives its number."""
    pending: list[Any] = [start]
    seen: dict[int, tuple[int, Any]] = {}
    while pending:
        value = pending.pop()
        is_atom = value is None or type(value) in (bool, int, float, complex, str, bytes)
        if not is_atom and not isinstance(value, tuple | frozenset):
            if id(value) in seen:
                yield seen[id(value)][0]
                continue
            seen[id(value)] = len(seen), value
        yield value
        if not is_atom and not isinstance(value, _GENERATORS):
            try:
                pending += _parts(value)
            except Exception:  # such as a lock or an open file
                pending.append(type(value).__name__)


def generators_of(code: object) -> list[Any]:
    return [each for each in reached(code) if isinstance(each, _GENERATORS)]


def digest_of(code: object) -> str:
    digest = hashlib.sha256()
    for each in reached(code):
        if each is None or type(each) in (bool, int, float, complex, str, bytes):
            digest.update(each if isinstance(each, bytes) else ascii(each).encode() + b",")
    return digest.hexdigest()
