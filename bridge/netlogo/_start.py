"""Starting a worker on a Java that works."""

import contextlib

from bridge.errors import BridgeError, UnavailableError
from bridge.netlogo._locate import Installation
from bridge.netlogo._process import Worker
from bridge.simulation import Engine

START_SECONDS = 300


def start(installation: Installation, memory: str | None = None) -> tuple[Worker, Engine]:
    """A worker with NetLogo running: on the Java that came with it, or if that fails, on the system's."""
    problems = []
    for java in dict.fromkeys([installation.bundled_java, None]):
        worker = Worker()
        try:
            return worker, Engine("netlogo", worker.call(START_SECONDS, "start", installation, java, memory))
        except BaseException as error:
            worker.close()
            if not isinstance(error, BridgeError):
                raise
            problems.append(str(error))
    raise UnavailableError("\n".join(dict.fromkeys(problems)))


def java_version() -> str:
    """That of the system's Java, found by starting it."""
    with contextlib.closing(Worker()) as worker:
        return str(worker.call(START_SECONDS, "try_java"))
