"""A model that is open in a process of its own, so that a hang or a crash costs one run."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cloudpickle

from bridge._base.child import Child
from bridge._base.failures import HaltedError
from bridge._base.notes import warn
from bridge._base.pool import Pooled
from bridge._base.r_session import host
from bridge.errors import BridgeError, RunError, UnavailableError

_OPEN_SECONDS = 600
_CLOSE_SECONDS = 3
_LAST_LINES = 20
# The order of a set of texts would differ between workers, and the runs with it.
_SETTINGS = {"PYTHONHASHSEED": "0", "PYTHONIOENCODING": "utf-8", "MPLBACKEND": "agg"}
# Other workers need the cores, and the last bit of a product would depend on their number.
_THREADS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]


def _echo(line: bytes) -> bool:
    """R's console may be written to from its own thread alone."""
    if stream := sys.__stderr__ if host else sys.stderr:
        print(line.decode(errors="replace"), end="", file=stream, flush=True)
    return True


class Remote(Pooled):
    """`timeout` is for each piece of work. What the model prints is passed on, unless it `is_program`."""

    def __init__(self, opener: Callable[[], Any], timeout: float | None, is_program: bool) -> None:
        threads = {} if is_program or os.environ.keys() & _THREADS else dict.fromkeys(_THREADS, "1")
        self._child = Child("bridge.running._worker", bool if is_program else _echo, _SETTINGS | threads)
        self._child.inbox.is_eager = False
        self._timeout, self._is_idle = timeout, False
        self._opener: Callable[[], Any] | None = opener

    def reset(self) -> None:
        """The worker resets its model itself."""
        if not self._child.is_alive:
            raise RunError("The model's process has ended.")

    def each(self, work: Callable[..., Any], items: Sequence[tuple[Any, ...]]) -> list[Any]:
        """The result or the error of `work(model, *item)`, for as many items as there is time for."""
        self._is_idle = False
        if self._opener:
            self._child.send(cloudpickle.dumps(self._opener))
            self._opener, (problem,) = None, self._replies(_OPEN_SECONDS)
            if problem:
                is_dead = not self._child.is_alive
                self._child.kill()
                raise UnavailableError(f"The model cannot be opened. {problem}") if is_dead else problem
        self._child.log.clear()
        self._child.send(cloudpickle.dumps((work, items)))
        found = list(self._replies(self._timeout))
        self._is_idle = True
        return found

    def _replies(self, timeout: float | None) -> Iterator[Any]:
        is_last = False
        while not is_last:
            if not self._child.wait(time.monotonic() + (timeout or math.inf)):
                yield self._ended(
                    0, lambda how: HaltedError(f"No answer within the timeout of {timeout:g} s.")
                )
                return
            try:
                value, error, notes, is_last = self._child.read()
            except EOFError:
                yield self._ended(1, lambda how: RunError(f"The model's process {how}."))
                return
            warn(notes)
            yield error or value

    def _ended(self, patience: float, explain: Callable[[str], BridgeError]) -> BridgeError:
        how, log = self._child.end(patience)
        error, lines = explain(how), [line[:300] for line in log.splitlines()[-_LAST_LINES:]]
        error.args = ("\n".join([str(error), *["Its last lines:"] * bool(lines), *lines]),)
        return error

    def close(self) -> None:
        """An idle worker gets a moment to flush the model's files."""
        if self._is_idle:
            self._child.send(None)
        self._child.end(_CLOSE_SECONDS * self._is_idle)
