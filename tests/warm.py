"""Most tests open their model in a new workspace of a real NetLogo whose Java is already running.

Starting Java takes longer than most tests do. The tests of finding, starting and ending NetLogo, and every
test that runs a command or a script, start their own.
"""

import collections

from bridge.errors import RunError
from bridge.netlogo._start import START_SECONDS, start
from bridge.simulation import Engine

_idle = collections.defaultdict(list)


class _Borrowed:
    def __init__(self, worker, shelf):
        self._worker, self._shelf = worker, shelf

    @property
    def is_idle(self):
        return bool(self._worker) and self._worker.is_idle

    def __getattr__(self, name):
        if self._worker is None:
            raise RunError("The model is closed. Open the model again.")
        return getattr(self._worker, name)

    def close(self):
        if self.is_idle:
            self._shelf.append(self._worker)
        elif self._worker:
            self._worker.close()
        self._worker = None


def borrow(installation, memory=None):
    shelf = _idle[installation.home, memory]
    try:
        worker = shelf.pop()
    except IndexError:
        worker, engine = start(installation, memory)
    else:
        engine = Engine("netlogo", worker.call(START_SECONDS, "new_workspace", installation))
    return _Borrowed(worker, shelf), engine
