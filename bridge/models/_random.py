"""NetLogo's random numbers, so that a twin repeats a seeded run of its model and not just its statistics."""

import math
import random

import numpy as np


class NetLogoRandom:
    """A Mersenne Twister whose words become numbers as they do in `java.util.Random`."""

    def __init__(self, seed: int) -> None:
        words = np.random.RandomState(seed % 2**32).get_state(legacy=False)["state"]["key"]
        generator = random.Random()
        generator.setstate((3, (*words.tolist(), len(words)), None))
        self._bits = generator.getrandbits
        self._spare: float | None = None

    def uniform(self) -> float:
        """As `random-float 1`."""
        return ((self._bits(26) << 27) + self._bits(27)) / 2**53

    def below(self, limit: int) -> int:
        """As the engine's own draws, such as a new turtle's heading. The `random` primitive differs."""
        if limit & (limit - 1) == 0:
            return (limit * self._bits(31)) >> 31
        while True:
            bits = self._bits(31)
            if bits - bits % limit + limit <= 2**31:
                return bits % limit

    def normal(self) -> float:
        """As `random-normal 0 1`: the polar method, which yields two numbers at a time."""
        if self._spare is not None:
            spare, self._spare = self._spare, None
            return spare
        while True:
            x, y = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if 0 < (radius := x * x + y * y) < 1:
                scale = math.sqrt(-2 * math.log(radius) / radius)
                self._spare = y * scale
                return x * scale
