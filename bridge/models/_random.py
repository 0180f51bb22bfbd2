"""NetLogo's random numbers, so that a twin repeats a seeded run of its model and not just its statistics."""

import math

import numpy as np
from numpy.typing import NDArray


class NetLogoRandom:
    """A Mersenne Twister whose words become numbers as they do in `java.util.Random`."""

    def __init__(self, seed: int) -> None:
        self._words = np.random.MT19937(0)
        self.generator = np.random.Generator(self._words)
        """The same stream, for compiled loops."""
        self._legacy = np.random.RandomState(self._words)
        self.seed(seed)

    def seed(self, seed: int) -> None:
        self._legacy.seed(seed % 2**32)
        self._spare: list[float] = []

    def _bits(self, count: int) -> int:
        return self._words.random_raw() >> (32 - count)

    def uniform(self) -> float:
        """As `random-float 1`."""
        return ((self._bits(26) << 27) + self._bits(27)) / 2**53

    def uniforms(self, count: int) -> NDArray[np.float64]:
        words = self._words.random_raw(2 * count)
        return (((words[::2] >> 6) << 27) + (words[1::2] >> 5)).view(np.int64) / 2**53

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
        if self._spare:
            return self._spare.pop()
        while True:
            x, y = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if 0 < (radius := x * x + y * y) < 1:
                scale = math.sqrt(-2 * math.log(radius) / radius)
                self._spare = [y * scale]
                return x * scale
