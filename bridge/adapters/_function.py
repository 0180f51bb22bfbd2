"""A Python function as a model."""

import difflib
import functools
import inspect
import platform
from collections.abc import Callable
from typing import Any

from bridge._base.frames import Series
from bridge._base.names import essence
from bridge._base.notes import warn
from bridge.adapters._protocol import Whole, Work
from bridge.adapters._returned import series_of
from bridge.adapters._signature import Signature
from bridge.adapters._user_code import UserCode
from bridge.errors import InputError
from bridge.simulation import Engine


class _Watched(dict[str, Any]):
    """`parameters.get("rate", 0.1)` would hide that the study says "raet"."""

    def __init__(self, *given: Any, **more: Any) -> None:
        super().__init__(*given, **more)
        self.asked: set[Any] = set()

    def __getitem__(self, key: str) -> Any:
        self.asked.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self.asked.add(key)
        return super().get(key, default)


@functools.lru_cache(256)
def _mix_ups(absent: frozenset[Any], unread: frozenset[str]) -> list[str]:
    given = {essence(name): name for name in unread}
    return [
        f"The function asked for {name!r}, which the study does not give, and never read {given[other]!r}."
        for name in sorted(map(str, absent))
        for other in difflib.get_close_matches(essence(name), given, 1, 0.7)
    ]


class Function(Whole):
    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            found = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(f"The arguments of {function!r} are unknown. Wrap it in a function.") from None
        named = [each for each in found if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        self._signature = Signature(
            [each.name for each in named],
            {each.name: each.default for each in named if each.default is not each.empty},
            any(each.kind == each.VAR_KEYWORD for each in found),
        )
        self._by_position = {each.name: each.default for each in named if each.kind == each.POSITIONAL_ONLY}
        self._function, self._code = function, UserCode(function)
        self.interface = self._signature.interface
        self._engine = Engine("function", {"Python": platform.python_version()})

    def make_run(self, work: Work) -> Series:
        given = _Watched(work.parameters)
        arguments = self._signature.arguments(work._replace(parameters=given))
        first = [arguments.pop(name, default) for name, default in self._by_position.items()]
        self._code.seed(work.seed)
        with self._code:
            value = self._function(*first, **arguments)
        if absent := given.asked - given.keys():
            warn(_mix_ups(frozenset(absent), frozenset(given.keys() - given.asked - arguments.keys())))
        return series_of(value, work.ticks, self.interface.ticks != "unused")
