"""The twin of netlogo/ising.nlogo, whose Info tab states the rules."""

import math

from bridge.errors import RunError
from bridge.models._twin import Twin


class Ising(Twin):
    """The mean-field Ising model in Python. From one seed it gives the run that NetLogo gives."""

    def __init__(self) -> None:
        super().__init__("ising", [], 50.5)
        self._procedures |= {"setup": self._setup, "go": self._go}
        self._reporters["magnetisation"] = lambda: self._mean("spin")

    def _setup(self) -> None:
        self._clear_all()
        self._create_ordered(int(self._globals["number-of-spins"]))["spin"][:] = -1
        self._ticks = 0.0

    def _go(self) -> None:
        field, temperature, rate = (self._globals[name] for name in ("field", "temperature", "update-rate"))
        if not self._count or temperature <= 0:
            raise RunError("The model failed: it needs spins, and a temperature above 0.")
        up = 1 / (1 + math.exp(min(-2 * (self._mean("spin") + field) / temperature, 700)))
        draws = self._random.uniforms(self._count)
        self._agents["spin"][draws < rate] = -1
        self._agents["spin"][draws < rate * up] = 1
        self._tick()
