"""A Python function as a model."""

import inspect
import platform
from collections.abc import Callable
from typing import Any

from bridge._base.frames import Series
from bridge.adapters._protocol import Whole, Work
from bridge.adapters._returned import series_of
from bridge.adapters._signature import Signature
from bridge.adapters._user_code import UserCode
from bridge.errors import InputError
from bridge.simulation import Engine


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
        arguments = self._signature.arguments(work)
        first = [arguments.pop(name, default) for name, default in self._by_position.items()]
        self._code.seed(work.seed)
        with self._code:
            value = self._function(*first, **arguments)
        return series_of(value, work.ticks, self.interface.ticks != "unused")
