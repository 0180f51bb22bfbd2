"""Opening a model, or a pool of its copies, on the engine that was asked for."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar

from bridge._base.checks import check_choice
from bridge._base.pool import ClusterError, LocalPool, Pool
from bridge.errors import InputError, UnavailableError
from bridge.models import twin_of
from bridge.netlogo import NetLogo, read_model
from bridge.simulation import Engine, Simulation

Opened = TypeVar("Opened")
Opener = Callable[[Path], Simulation]


def _open_twin(twin: Callable[[], Simulation], path: Path) -> Simulation:
    return twin()


def _first_that_opens(
    path: Path, engine: str, timeout: float | None, start: Callable[[Opener], Opened]
) -> tuple[Opened, list[str]]:
    """With a note if a twin stands in for NetLogo."""
    check_choice("The engine", engine, ["auto", "netlogo", "python"])
    read_model(path)
    twin = twin_of(path)
    if engine == "python":
        if twin is None:
            raise InputError(f"{path}: only the bundled models, unchanged, have a Python twin. Use NetLogo.")
        return start(partial(_open_twin, twin)), []
    try:
        return start(partial(NetLogo, timeout=timeout)), []
    except UnavailableError as error:
        if engine == "netlogo" or twin is None or isinstance(error, ClusterError):
            raise
        note = f"The model's Python twin ran in place of NetLogo: {error}"
        return start(partial(_open_twin, twin)), [note]


def open_model(path: Path, engine: str, timeout: float | None) -> tuple[Simulation, list[str]]:
    return _first_that_opens(path, engine, timeout, lambda opener: opener(path))


def open_pool(
    files: Sequence[Path], engine: str, timeout: float | None, jobs: int | None, scheduler: str | None = None
) -> tuple[Pool, Engine, list[str]]:
    """`files` are the model, and then all that it reads."""
    if scheduler is not None and jobs is not None:
        raise InputError("--jobs is for this machine. On a scheduler, each worker's thread runs one model.")

    def start(opener: Opener) -> tuple[Pool, Engine]:
        pool: Pool
        if scheduler is None:
            pool = LocalPool(partial(opener, files[0]), jobs)
        else:
            from bridge.running._cluster import ClusterPool

            pool = ClusterPool(scheduler, opener, files)
        try:
            # All copies start side by side, and a model that does not load says so now.
            engines = [pool.submit(attrgetter("engine")) for _ in range(pool.size)]
            return Alike(pool, found := engines[0].result()), found
        except BaseException:
            pool.close()
            raise

    (pool, found), notes = _first_that_opens(files[0], engine, timeout, start)
    return pool, found, notes


def engine_name(engine: Engine) -> str:
    netlogo = engine.versions.get("NetLogo")
    return f"NetLogo {netlogo}" if netlogo else "the Python twin"


class Alike:
    """A pool whose workers must all have one version of NetLogo, as another may give other numbers."""

    def __init__(self, pool: Pool, engine: Engine) -> None:
        self._pool, self._name = pool, engine_name(engine)

    @property
    def size(self) -> int:
        return self._pool.size

    def submit(self, work: Callable[..., Opened], *arguments: Any) -> Future[Opened]:
        return self._pool.submit(_on_engine, self._name, work, *arguments)

    def close(self) -> None:
        self._pool.close()


def _on_engine(model: Simulation, name: str, work: Callable[..., Opened], *arguments: Any) -> Opened:
    if engine_name(model.engine) != name:
        raise ClusterError(
            f"One worker has {name} and another {engine_name(model.engine)}. Set NETLOGO_HOME on each."
        )
    return work(model, *arguments)
