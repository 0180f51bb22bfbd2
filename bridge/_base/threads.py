"""Running one job on all cores."""

import functools
import importlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import ThreadpoolController

_LIMITING = threading.RLock()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _blas() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # it has a BLAS of its own
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads would compete with ours, and their number could change a product's last bit."""
    with _LIMITING, _blas().limit(limits=1):
        yield
