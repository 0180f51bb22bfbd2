"""Opening a model on the engine that was asked for."""

from pathlib import Path

from bridge._checks import check_choice
from bridge.errors import InputError, UnavailableError
from bridge.models import twin_of
from bridge.netlogo import NetLogo, read_model
from bridge.simulation import Simulation


def open_model(path: Path, engine: str, timeout: float | None) -> tuple[Simulation, list[str]]:
    """The model, and a note if a twin stands in for NetLogo."""
    check_choice("The engine", engine, ["auto", "netlogo", "python"])
    read_model(path)
    twin = twin_of(path)
    if engine == "python":
        if twin is None:
            raise InputError(f"{path}: only the bundled models, unchanged, have a Python twin. Use NetLogo.")
        return twin(), []
    try:
        return NetLogo(path, timeout=timeout), []
    except UnavailableError as error:
        if engine == "netlogo" or twin is None:
            raise
        return twin(), [f"The model's Python twin ran in place of NetLogo: {error}"]
