"""The NumPy sampler: the counterpart of r/R/draw.R."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy

from bridge._base.arrays import Floats
from bridge._base.linalg import root
from bridge._base.threads import cores, single_threaded_blas
from bridge.population._stream import NormalStream

_BLOCK = 1 << 16  # values, so that a block stays in the cache from its words to its product
_ROWS = 96  # a multiple of every BLAS kernel's width


class NumpySource:
    name = "numpy"

    def __init__(self, seed: int) -> None:
        self._stream = NormalStream(seed)
        self._factor: tuple[Floats, str, Floats] | None = None

    @property
    def versions(self) -> dict[str, str]:
        return {"NumPy": np.__version__, "SciPy": scipy.__version__}

    def normals(self, count: int) -> Floats:
        self._stream.expect(count)
        normals = np.empty(count)
        for start in range(0, count, _BLOCK):
            part = normals[start : start + _BLOCK]
            self._stream.invert(self._stream.words(len(part)), part)
        return normals

    def draw(self, corr: Floats, mean: Floats, sd: Floats, n: int, method: str) -> Floats:
        with single_threaded_blas():
            if self._factor is None or self._factor[0] is not corr or self._factor[1] != method:
                self._factor = corr, method, root(corr, method)
            factor = self._factor[2] * sd
            if method == "paper":
                return np.asarray(self.normals(n * len(corr)).reshape(len(corr), n).T @ factor + mean)
            return self._in_blocks(factor, mean, n)

    def _in_blocks(self, factor: Floats, mean: Floats, n: int) -> Floats:
        """Every product has one shape, so an agent's last bit does not depend on the size of the draw."""
        size = len(factor)
        rows = _ROWS * max(1, _BLOCK // (_ROWS * size))
        self._stream.expect(n * size)
        agents = np.empty((n, size))
        starts, turn = iter(range(0, n, rows)), threading.Lock()
        means = np.tile(mean, (min(rows, n), 1))

        def work() -> None:
            normals = np.zeros((rows, size))
            while True:
                with turn:
                    if (start := next(starts, None)) is None:
                        return
                    block = agents[start : start + rows]
                    words = self._stream.words(block.size)
                self._stream.invert(words, normals.reshape(-1)[: block.size])
                if len(block) == rows:
                    np.matmul(normals, factor, out=block)
                else:
                    block[:] = (normals @ factor)[: len(block)]
                block += means[: len(block)]

        helpers = min(cores(), n // rows) - 1 if self._stream.is_compiled else 0
        with ThreadPoolExecutor(max(helpers, 1)) as pool:
            others = [pool.submit(work) for _ in range(helpers)]
            work()
            for other in others:
                other.result()
        return agents
