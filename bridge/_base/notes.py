"""Collecting the `BridgeWarning`s of one thread while other threads collect theirs."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from bridge.errors import BridgeWarning

_LOCK = threading.Lock()
_CATCHING = contextlib.ExitStack()  # Python has one set of filters for all threads
_collectors: dict[int, list[list[str]]] = {}


def _show(otherwise: Any, message: Any, category: type[Warning], *rest: Any) -> None:
    mine = _collectors.get(threading.get_ident())
    if mine and category is BridgeWarning:
        mine[-1].append(str(message))
    else:
        otherwise(message, category, *rest)


@contextlib.contextmanager
def collected() -> Iterator[list[str]]:
    notes: list[str] = []
    thread = threading.get_ident()
    with _LOCK:
        if not _collectors:
            _CATCHING.enter_context(warnings.catch_warnings(action="always", category=BridgeWarning))
            warnings.showwarning = partial(_show, warnings.showwarning)
        _collectors.setdefault(thread, []).append(notes)
    try:
        yield notes
    finally:
        with _LOCK:
            _collectors[thread].pop()
            if not _collectors[thread]:
                del _collectors[thread]
            if not _collectors:
                _CATCHING.close()


def warn(notes: list[str]) -> None:
    """For a public function: the warnings point at its caller."""
    for note in notes:
        warnings.warn(note, BridgeWarning, stacklevel=3)
