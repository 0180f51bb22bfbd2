"""R's default stream of normal numbers, without R: Mersenne Twister, normals by inversion."""

import sys
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from bridge._base.arrays import Floats

Words = NDArray[np.uint32]

_STATE = 624
_WORTH_COMPILING = 1_000_000  # normals: so many take the plain way about as long as loading Numba takes


class NormalStream:
    """What successive calls of `rnorm` give after `set.seed(seed)`.

    `words` must be called in order. `invert` is the larger part of the work, and any thread may call it.
    """

    def __init__(self, seed: int) -> None:
        # R fills the state with terms 52 to 675 of the sequence x -> 69069 x + 1 (mod 2^32).
        terms = [seed % 2**32]
        for _ in range(675):
            terms.append((69069 * terms[-1] + 1) % 2**32)
        self._latest: Words = np.array(terms[52:], dtype=np.uint32)
        self._announced = 0
        self.is_compiled = False

    def expect(self, count: int) -> None:
        """Say how many normals are about to be drawn, which decides whether compiled loops pay."""
        self._announced += count
        self.is_compiled = self._announced >= _WORTH_COMPILING or "bridge.population._kernels" in sys.modules

    def words(self, normals: int) -> Words:
        """The generator's next words, two for each normal. The last 624 words are its whole state."""
        words = np.empty(_STATE + 2 * normals, dtype=np.uint32)
        words[:_STATE] = self._latest
        if self.is_compiled:
            from bridge.population._kernels import extend

            extend(words)
        else:
            generator = np.random.MT19937(0)
            for start in range(0, 2 * normals, _STATE):
                generator.state = {
                    "bit_generator": "MT19937",
                    "state": {"key": words[start:][:_STATE], "pos": _STATE},
                }
                generator.random_raw()
                new = words[start + _STATE :][:_STATE]
                new[:] = generator.state["state"]["key"][: len(new)]
        self._latest = words[-_STATE:].copy()
        return words[_STATE:]

    def invert(self, words: Words, normals: Floats) -> None:
        if self.is_compiled:
            from bridge.population._kernels import invert

            return invert(words, normals)
        words = words.copy()
        words ^= words >> 11
        words ^= (words << 7) & 0x9D2C5680
        words ^= (words << 15) & 0xEFC60000
        words ^= words >> 18
        # One word gives a probability's first 27 bits and the next one the rest. R never lets a uniform
        # number be 0: a zero word counts as a half.
        probabilities = ((words[::2] >> 5) + np.maximum(words[1::2], 0.5) / 2**32) / 2**27
        normals[:] = list(map(NormalDist().inv_cdf, probabilities.tolist()))
