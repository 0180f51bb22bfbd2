"""The process that holds the JVM.

R and a JVM disturb each other's stack in one process, a JVM neither survives `fork` nor starts twice, and
only a process can be stopped for sure. Requests and replies are pickles on standard input and output.
"""

import contextlib
import os
import queue
import sys
import threading
import time
import traceback
from typing import Any

from bridge._base.pipe import frame, take_pipes
from bridge.errors import BridgeError, RunError
from bridge.netlogo._messages import HALT
from bridge.netlogo.worker._session import Session

_STACK = 16 * 2**20  # NetLogo gives its own job thread 8 MiB, for deep recursion
_PULSE = 0.2  # seconds


class _Server:
    def __init__(self) -> None:
        self._inbox, self._output = take_pipes()
        self._sending = threading.Lock()
        self._roles = threading.Lock()
        self._busy_since: float | None = None
        self._is_listening = False
        self._overheard: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._session = Session()

    def listen(self) -> None:
        """While a request takes long, read the input in its place: for `HALT`, or for the end of the input.

        Quick requests never come this way, as handing one from thread to thread takes longer than it does.
        """
        while True:
            time.sleep(_PULSE / 2)
            with self._roles:
                if self._busy_since is None or time.monotonic() - self._busy_since < _PULSE / 2:
                    continue
                self._is_listening = True
            while (message := self._inbox.read()) == HALT:
                self._session.halt()
            self._session.resume()
            self._overheard.put(message)

    def _next_request(self) -> Any:
        with self._roles:
            self._busy_since = None
            is_overheard, self._is_listening = self._is_listening, False
        message = self._overheard.get() if is_overheard else HALT
        while message == HALT:  # meant for a request that has ended
            if self._session.is_eager:
                self._inbox.spin()
            message = self._inbox.read()
        self._busy_since = time.monotonic()
        return message

    def serve(self) -> None:
        while True:
            method, arguments = self._next_request()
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
                self._output.write(frame(message))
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
