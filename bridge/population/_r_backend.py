"""The R sampler: the package in r/, run by an R that rpy2 embeds."""

import functools
import importlib.metadata
import os
import sys
import threading
from typing import Any

import numpy as np

from bridge._files import bundled
from bridge._r_install import r_problem
from bridge.errors import RunError
from bridge.population._table import Floats

_LOCK = threading.RLock()  # R serves one caller at a time


@functools.cache
def _package() -> Any:
    """An R environment with our functions. They are sourced, so users install no R package."""
    # rpy2 copies R's library path into the environment. This process no longer reads it, but a Python that is
    # started later would, and would load the system's libpython in place of its own.
    library_path = os.environ.get("LD_LIBRARY_PATH")
    try:
        import rpy2.rinterface as r

        r.initr()
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if library_path is not None:
            os.environ["LD_LIBRARY_PATH"] = library_path
    # The parent is base R, so nothing that the user defined in R can stand in for a function of ours.
    package = r.baseenv["new.env"](parent=r.baseenv)
    for file in sorted(bundled("r/R").glob("*.R")):
        code = r.baseenv["parse"](text=r.StrSexpVector([file.read_text("ascii")]), **{"keep.source": False})
        r.baseenv["eval"](code, package)
    return package


@functools.cache
def problem() -> str | None:
    """Why R cannot be used, with the cure; None if it can."""
    with _LOCK:
        embedded = sys.modules.get("rpy2.rinterface_lib.embedded")
        found = None if embedded and embedded.isinitialized() else r_problem()
        if found is None:
            try:
                _package()
            except Exception as error:  # rpy2 fails with errors of cffi, of the loader and of its own
                return f"rpy2 does not start in this process ({error}). Run: python -m bridge.setup_r"
        return found


class RSource:
    name = "r"

    def __init__(self, seed: int) -> None:
        with _LOCK:
            self._stream = _package()["new_stream"](seed)

    @property
    def versions(self) -> dict[str, str]:
        with _LOCK:
            return {"R": str(_package()["r_version"]()[0]), "rpy2": importlib.metadata.version("rpy2")}

    def normals(self, count: int) -> Floats:
        return self._call("next_normals", count) if count else np.empty(0)

    def draw(self, corr: Floats, mean: Floats, sd: Floats, n: int, method: str) -> Floats:
        import rpy2.rinterface as r

        if not n:
            return np.empty((0, len(corr)))
        with _LOCK:
            matrix = r.baseenv["matrix"](r.FloatSexpVector(corr.ravel().tolist()), len(corr))
            agents = self._call("standard_scores", matrix, n, method).reshape(n, len(corr), order="F")
        agents *= sd
        agents += mean
        return agents

    def _call(self, function: str, *arguments: Any) -> Floats:
        from rpy2.rinterface_lib.embedded import RRuntimeError

        with _LOCK:
            try:
                numbers = _package()[function](self._stream, *arguments)
            except RRuntimeError as error:
                raise RunError(f"R could not draw the population: {str(error).strip()}") from None
            return np.array(numbers.memoryview(), dtype=np.float64)
