"""The twin of netlogo/opinions.nlogo, whose Info tab states the rules."""

import math

from bridge.errors import RunError
from bridge.models._twin import Twin


class Opinions(Twin):
    """The opinion dynamics of Hu et al. (2016) in Python.

    From one seed it gives the run that NetLogo gives.
    """

    def __init__(self) -> None:
        super().__init__("opinions", [], 25.5)
        self._procedures |= {"setup": self._setup, "go": self._go}
        self._reporters["opinion-variance"] = self._variance

    def _setup(self) -> None:
        self._clear_all()
        people = self._create_ordered(int(self._globals["number-of-people"]))
        people["opinion"][:] = self._random.uniforms(self._count)
        self._ticks = 0.0

    def _go(self) -> None:
        from bridge.models._loops import exchange_opinions

        settings = [self._globals[name] for name in ("lifetime", "confidence-bound", "steps-per-tick")]
        if self._count < 2 or settings[0] <= 0:
            raise RunError("The model failed: it needs two people, and a lifetime above 0.")
        exchange_opinions(self._random.generator, self._agents["age"], self._agents["opinion"], *settings)
        self._tick()

    def _variance(self) -> float:
        return float(self._agents["opinion"].var(ddof=1)) if self._count > 1 else math.nan
