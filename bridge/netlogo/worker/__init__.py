"""The process that holds the JVM.

R and a JVM disturb each other's stack in one process, a JVM neither survives `fork` nor starts twice, and
only a process can be stopped for sure. Requests and replies are pickles on standard input and output.
"""

import contextlib
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from typing import Any

from bridge.errors import BridgeError, RunError
from bridge.netlogo._messages import HALT
from bridge.netlogo.worker._session import Session

_STACK = 16 * 2**20  # NetLogo gives its own job thread 8 MiB, for deep recursion
_PULSE = 0.2  # seconds


class _Server:
    def __init__(self) -> None:
        # Nothing else may touch the two pipes: not Java's prints, not a model that reads its input.
        self._input = os.fdopen(os.dup(0), "rb")
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._sending = threading.Lock()
        self._requests: queue.SimpleQueue[tuple[int, str, Any]] = queue.SimpleQueue()
        self._halting = threading.Lock()
        self._started = self._halted = 0  # the numbers of requests
        self._session = Session()

    def listen(self) -> None:
        received = 0
        while True:
            message = pickle.load(self._input)
            if message != HALT:
                received += 1
                method, arguments = message
                self._requests.put((received, method, arguments))
                continue
            with self._halting:
                self._halted = received
                if self._started == received:
                    self._session.halt()

    def serve(self) -> None:
        while True:
            number, method, arguments = self._requests.get()
            with self._halting:
                self._started = number
                if self._halted == number:
                    self._session.halt()
                elif self._halted == number - 1 > 0:
                    self._session.resume()
            try:
                reply = "result", getattr(self._session, method)(*arguments)
            except BridgeError as error:
                reply = "error", error
            except Exception:
                reply = "error", RunError(f"NetLogo's worker failed:\n{traceback.format_exc()}")
            self._send(reply)

    def watch(self, parent: int) -> None:
        """Pass on what the model prints. A parent's death usually closes our input, but not if it forked."""
        while sys.platform == "win32" or os.getppid() == parent:
            time.sleep(_PULSE)
            self._send()

    def _send(self, *replies: tuple[str, Any]) -> None:
        with self._sending:
            printed = self._session.take_output()
            for message in [("output", printed), *replies] if printed else replies:
                pickle.dump(message, self._output, pickle.HIGHEST_PROTOCOL)
            self._output.flush()


def _vital(job: Any, *arguments: Any) -> None:
    """The process ends with any one of its threads."""
    try:
        with contextlib.suppress(EOFError, BrokenPipeError):
            job(*arguments)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def main() -> None:
    server = _Server()
    threading.stack_size(_STACK)
    threading.Thread(target=_vital, args=(server.serve,), daemon=True).start()
    threading.Thread(target=_vital, args=(server.watch, int(sys.argv[2])), daemon=True).start()
    _vital(server.listen)
