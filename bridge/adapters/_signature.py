"""The arguments of a model's function, in Python or R: any of the four, and parameters by name."""

from collections.abc import Mapping
from typing import Any

from bridge.adapters._protocol import Interface, Need, Work, widgets_for

FOUR = ("parameters", "seed", "agents", "ticks")


class Signature:
    """`has_more` is whether it takes further arguments by name."""

    def __init__(self, names: list[str], defaults: Mapping[str, Any], has_more: bool = False) -> None:
        self._names, self._defaults, self._has_more = names, set(defaults), has_more
        own = [name for name in names if name not in FOUR]
        self.interface = Interface(
            own,
            widgets_for({name: defaults[name] for name in own if name in defaults}),
            required=[name for name in own if name not in defaults],
            is_open=has_more or "parameters" in names,
            is_stepped=False,
            ticks=self._need("ticks"),
            agents="optional" if "agents" in names else "unused",
        )

    def _need(self, name: str) -> Need:
        return "unused" if name not in self._names else "optional" if name in self._defaults else "needed"

    def arguments(self, work: Work) -> dict[str, Any]:
        takes_all = self._has_more and "parameters" not in self._names
        found = {
            name: each for name, each in work.parameters.items() if takes_all or name in self.interface.names
        }
        for name, value in zip(FOUR, work, strict=False):
            if name in self._names and (value is not None or name not in self._defaults):
                found[name] = value
        return found
