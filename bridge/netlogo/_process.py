"""NetLogo's worker process, as its parent sees it. A request that takes too long is halted."""

import os
import sys
import threading
import time
from typing import Any

from bridge._base.child import Child
from bridge._base.failures import HaltedError
from bridge.errors import BridgeError, RunError
from bridge.netlogo._messages import HALT

_GRACE = 3.0  # seconds for the model to come to a halt before its process is killed
_Reply = tuple[str, Any]


class Worker:
    def __init__(self) -> None:
        self._child = Child("bridge.netlogo.worker", _is_telling)
        self.pid = self._child.pid
        self._lock = threading.Lock()
        self._ended: str | None = None

    @property
    def is_idle(self) -> bool:
        return not self._ended and not self._lock.locked()

    def call(self, timeout: float | None, method: str, *arguments: Any) -> Any:
        """The result of a method of the worker's session, or its error."""
        if os.getpid() != self._child.owner:
            raise RunError("This model was opened by another process. Open it in the process that uses it.")
        with self._lock:
            if self._ended:
                raise RunError(f"{self._ended} Open the model again.")
            try:
                self._child.send((method, arguments))
            except BaseException:  # half a request is in the pipe
                self.close("NetLogo was ended by an interrupt.")
                raise
            try:
                reply = self._receive(timeout)
            except BaseException:
                if (self._halt() or ("ended",))[0] == "ended":
                    self.close("NetLogo was ended by an interrupt.")
                raise
            kind, result = reply or self._halt() or ("error", HaltedError("NetLogo did not halt."))
            if kind == "ended":
                raise self._failure()
            if isinstance(result, HaltedError):
                state = "It was ended." if self._ended else "The model is still open, in mid-command."
                result.args = (f"No answer within the timeout of {timeout:g} s. {result} {state}",)
            if kind == "error":
                raise result
            return result

    def stop_spinning(self) -> None:
        self._child.inbox.is_eager = False

    def close(self, reason: str = "The model is closed.") -> None:
        self._ended = self._ended or reason
        self._child.kill()

    def _receive(self, timeout: float | None) -> _Reply | None:
        """The next reply; None if there is none in time. What the model prints meanwhile is passed on."""
        deadline = time.monotonic() + (timeout or float("inf"))
        while time.monotonic() < deadline and self._child.wait(deadline):
            try:
                kind, content = self._child.read()
            except EOFError:
                return "ended", None
            except BaseException:  # half a reply is in the pipe
                self.close("NetLogo was ended by an interrupt.")
                raise
            if kind != "output":
                return kind, content
            _show(content)
        return None

    def _halt(self) -> _Reply | None:
        reply = None
        try:
            self._child.send(HALT)
            reply = self._receive(_GRACE)
        finally:
            if reply is None:
                self.close("NetLogo was ended because it did not halt.")
        return reply

    def _failure(self) -> BridgeError:
        if self._ended:
            return RunError(self._ended)
        how, log = self._child.end(1)
        if "OutOfMemoryError" in log:
            self._ended = "NetLogo ran out of memory. Use fewer agents, or allow it more, as in memory='16g'."
        else:
            self._ended = f"NetLogo's process {how}."
        return RunError(f"{self._ended}\n{log}".strip())


def _is_telling(line: bytes) -> bool:
    return not line.startswith((b"WARNING: ", b"\tat "))  # Java's notices and stack frames


def _show(text: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)
