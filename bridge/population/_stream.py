"""R's default stream of normal numbers, without R: Mersenne Twister, normals by inversion."""

import numpy as np
from scipy.special import ndtri

from bridge.population._table import Floats

_CHUNK = 1 << 16


def _initial_state(seed: int) -> list[int]:
    """The 624 words after `set.seed`: terms 52 to 675 of the sequence x -> 69069 x + 1 (mod 2^32)."""
    terms = [seed % 2**32]
    for _ in range(675):
        terms.append((69069 * terms[-1] + 1) % 2**32)
    return terms[52:]


class NormalStream:
    """What successive calls of `rnorm` give after `set.seed(seed)`."""

    def __init__(self, seed: int) -> None:
        self._words = np.random.MT19937()
        key = np.array(_initial_state(seed), dtype=np.uint32)
        self._words.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": len(key)}}

    def take(self, count: int) -> Floats:
        normals = np.empty(count)
        for start in range(0, count, _CHUNK):
            part = normals[start : start + _CHUNK]
            words = self._words.random_raw(2 * len(part))
            # One word gives a probability's first 27 bits and the next one the rest. R never lets a
            # uniform number be 0: a zero word counts as a half.
            fraction = np.maximum(words[1::2], 0.5) / 2**32
            ndtri(((words[::2] >> 5) + fraction) / 2**27, out=part)
        return normals
