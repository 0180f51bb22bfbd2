"""The worker process, as its parent sees it: requests go in, replies come out, and nothing waits for ever."""

import collections
import contextlib
import json
import os
import re
import subprocess
import sys
import threading
import time
import weakref
from pathlib import Path
from typing import IO, Any

from bridge.errors import BridgeError, RunError
from bridge.netlogo._messages import HALT, HaltedError
from bridge.netlogo._pipe import Inbox, frame, widen

# No multiprocessing: it would import the user's script again, which needs a __main__ guard.
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from bridge.netlogo.worker import main; main()"
)
_GRACE = 3.0  # seconds for the model to come to a halt before its process is killed
_SLICE = 0.5  # seconds after which to look whether another thread has closed the model
_Reply = tuple[str, Any]


class Worker:
    def __init__(self) -> None:
        # The worker has its own process group, so that Ctrl-C reaches only us, and we halt the model.
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _START,
                json.dumps([str(each) for each in sys.path]),
                str(os.getpid()),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=_environment(),
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        widen(self._process.stdin)
        widen(self._process.stdout)
        self._owner = os.getpid()
        self._lock = threading.Lock()
        self._inbox = Inbox(self._process.stdout)
        self._log: collections.deque[bytes] = collections.deque(maxlen=40)
        self._ended: str | None = None
        self._logger = threading.Thread(target=_keep_log, args=(self._process.stderr, self._log), daemon=True)
        self._logger.start()
        self._kill = weakref.finalize(self, _kill, self._process, self._owner)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_idle(self) -> bool:
        return not self._ended and not self._lock.locked()

    def call(self, timeout: float | None, method: str, *arguments: Any) -> Any:
        """The result of a method of the worker's session, or its error."""
        if os.getpid() != self._owner:
            raise RunError("This model was opened by another process. Open it in the process that uses it.")
        with self._lock:
            if self._ended:
                raise RunError(f"{self._ended} Open the model again.")
            try:
                self._send((method, arguments))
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
        self._inbox.is_eager = False

    def close(self, reason: str = "The model is closed.") -> None:
        self._ended = self._ended or reason
        self._kill()

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # the worker is gone, which reading will show
            self._process.stdin.write(frame(message))
            self._process.stdin.flush()

    def _receive(self, timeout: float | None) -> _Reply | None:
        """The next reply; None if there is none in time. What the model prints meanwhile is passed on."""
        deadline = time.monotonic() + (timeout or float("inf"))
        while (left := deadline - time.monotonic()) > 0:
            if not self._inbox.wait(min(left, _SLICE)):
                continue
            try:
                kind, content = self._inbox.read()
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
            self._send(HALT)
            reply = self._receive(_GRACE)
        finally:
            if reply is None:
                self.close("NetLogo was ended because it did not halt.")
        return reply

    def _failure(self) -> BridgeError:
        if self._ended:
            return RunError(self._ended)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._kill()
        self._logger.join(1)
        log = b"".join(self._log.copy()).decode(errors="replace").strip()
        if "OutOfMemoryError" in log:
            self._ended = "NetLogo ran out of memory. Use fewer agents, or allow it more, as in memory='16g'."
        else:
            code = self._process.returncode
            how = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
            self._ended = f"NetLogo's process {how}."
        return RunError(f"{self._ended}\n{log}".strip())


def _environment() -> dict[str, str]:
    environment = os.environ.copy()
    if sys.platform != "linux":
        return environment
    if environment.get("LC_ALL") in ("C", "POSIX"):
        environment["LC_ALL"] = "C.UTF-8"  # or Java cannot open a path with an accent
    if "rpy2" in sys.modules:  # it changes the library path, so that Python may load the wrong libpython
        with contextlib.suppress(OSError):
            at_start = dict(
                each.partition(b"=")[::2] for each in Path("/proc/self/environ").read_bytes().split(b"\0")
            )
            environment["LD_LIBRARY_PATH"] = os.fsdecode(at_start.get(b"LD_LIBRARY_PATH", b""))
    elif "rpycall" in sys.modules:  # and so does the R that reticulate runs us in
        folders = environment.get("LD_LIBRARY_PATH", "").split(":")
        system = re.compile(r"(/usr)?/lib(64)?(/[^/]+-linux-[^/]+)?")
        environment["LD_LIBRARY_PATH"] = ":".join(each for each in folders if not system.fullmatch(each))
    return environment


def _show(text: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)


def _keep_log(pipe: IO[bytes], log: collections.deque[bytes]) -> None:
    with pipe:
        for line in pipe:
            if not line.startswith((b"WARNING: ", b"\tat ")):  # Java's notices and stack frames
                log.append(line)


def _kill(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:  # a forked child has a copy of this finalizer
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
