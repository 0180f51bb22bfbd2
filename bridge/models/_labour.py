"""The twin of netlogo/labour-market.nlogo, whose Info tab states the rules."""

import math

import numpy as np

from bridge.errors import RunError
from bridge.models._twin import Twin

_FIRM = ["satisficing-wage", "wage", "production", "vacancies", "strictness"]
_WORKER = ["satisficing-wage", "reservation-wage", "earnings"]


class LabourMarket(Twin):
    """The labour market of Hu et al. (2016) in Python. From one seed it gives the run that NetLogo gives."""

    def __init__(self) -> None:
        super().__init__("labour-market", ["price"], 25.5, hidden=["queue"])
        self._procedures |= {"setup": self._setup, "go": self._go}
        self._reporters |= {
            "employment": self._employment,
            "firm-aspiration": lambda: self._mean("satisficing-wage", "firms"),
            "worker-aspiration": lambda: self._mean("satisficing-wage", "workers"),
        }

    def _setup(self) -> None:
        self._clear_all()
        firms = self._create_ordered(int(self._globals["number-of-firms"]), "firms")
        firms["satisficing-wage"][:] = 1
        firms["strictness"][:] = 0.4 * self._random.uniforms(len(firms["who"])) - 0.2
        workers = self._create_ordered(int(self._globals["number-of-workers"]), "workers")
        workers["reservation-wage"][:] = 0.5 + self._random.uniforms(len(workers["who"]))
        workers["satisficing-wage"][:] = workers["reservation-wage"]
        self._ticks = 0.0

    def _go(self) -> None:
        from bridge.models._loops import trade_labour

        firms, workers, settings = self._tables["firms"], self._tables["workers"], self._globals
        if not len(firms["who"]) or not len(workers["who"]):
            raise RunError("The model failed: it needs firms and workers.")
        if self._ticks == 0 or (
            settings["restart-every"] > 0 and self._ticks % settings["restart-every"] == 0
        ):
            settings["price"], firms["wage"][:] = 1.0, 1
            firms["production"][:] = len(workers["who"]) / len(firms["who"])
        settings["price"] = trade_labour(
            self._random.generator,
            tuple(firms[name] for name in _FIRM),
            tuple(workers[name] for name in _WORKER),
            *(float(settings[name]) for name in ("price", "rho", "beta", "shock-sd", "fewest-vacancies")),
        )
        if not np.isfinite(firms["satisficing-wage"].sum() + workers["satisficing-wage"].sum()):
            raise RunError("The model failed: the wages have grown too large for a number.")
        self._tick()

    def _employment(self) -> float:
        earnings = self._tables["workers"]["earnings"]
        return float((earnings > 0).mean()) if len(earnings) else math.nan
