"""Opening a model, or a pool of its copies, on the engine that was asked for."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from bridge._checks import check_choice
from bridge._pool import LocalPool, Pool
from bridge.errors import InputError, UnavailableError
from bridge.models import twin_of
from bridge.netlogo import NetLogo, read_model
from bridge.simulation import Engine, Simulation

Opened = TypeVar("Opened")
Opener = Callable[[], Simulation]


def _first_that_opens(
    path: Path, engine: str, netlogo: Opener, start: Callable[[Opener], Opened]
) -> tuple[Opened, list[str]]:
    """With a note if a twin stands in for NetLogo."""
    check_choice("The engine", engine, ["auto", "netlogo", "python"])
    read_model(path)
    twin = twin_of(path)
    if engine == "python":
        if twin is None:
            raise InputError(f"{path}: only the bundled models, unchanged, have a Python twin. Use NetLogo.")
        return start(twin), []
    try:
        return start(netlogo), []
    except UnavailableError as error:
        if engine == "netlogo" or twin is None:
            raise
        return start(twin), [f"The model's Python twin ran in place of NetLogo: {error}"]


def open_model(path: Path, engine: str, timeout: float | None) -> tuple[Simulation, list[str]]:
    return _first_that_opens(path, engine, partial(NetLogo, path, timeout=timeout), lambda opener: opener())


def open_pool(
    path: Path, engine: str, timeout: float | None, jobs: int | None
) -> tuple[Pool, Engine, list[str]]:
    def start(opener: Opener) -> tuple[Pool, Engine]:
        pool = LocalPool(opener, jobs)
        try:
            # All copies start side by side, and a model that does not load says so now.
            engines = [pool.submit(attrgetter("engine")) for _ in range(pool.size)]
            return pool, engines[0].result()
        except BaseException:
            pool.close()
            raise

    (pool, found), notes = _first_that_opens(path, engine, partial(NetLogo, path, timeout=timeout), start)
    return pool, found, notes
