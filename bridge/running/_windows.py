"""One number from an output's values over a window of steps."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bridge._base.failures import MisfitError
from bridge._base.frames import Series
from bridge._base.names import is_among, match
from bridge._base.notes import warn
from bridge.errors import InputError
from bridge.running._plan import Plan
from bridge.running._settings import Window

_TAKEN: dict[str, Callable[[Any, Any], float]] = {
    "mean": lambda steps, values: values.mean(),
    "sd": lambda steps, values: values.std(ddof=1) if len(values) > 1 else np.nan,
    "min": lambda steps, values: values.min(),
    "max": lambda steps, values: values.max(),
    "step-of-max": lambda steps, values: steps[values.argmax()],
    "step-of-min": lambda steps, values: steps[values.argmin()],
}


def windows_over(plan: Plan, outputs: list[str]) -> dict[str, Window]:
    """The study's, each with its output's own label."""
    found = {}
    for name, window in plan.settings.record.windows.items():
        if plan.hoped is None or is_among(window.of, outputs):
            try:
                label = match(window.of, outputs, f"record.windows.{name}: the study records no output")
            except InputError as error:
                raise MisfitError(str(error)) from None
            found[name] = window.model_copy(update={"of": label})
    return found


def summarised(windows: Mapping[str, Window], series: Series) -> dict[str, float | None]:
    """`series` has every step that the windows cover."""
    found: dict[str, float | None] = {}
    steps = series.columns["step"]
    for name, window in windows.items():
        if series.is_final:
            raise MisfitError(
                f"record.windows.{name} needs a row a step, but the model gave only final values."
            )
        first = window.start if window.start >= 0 else steps[-1] + window.start + 1
        inside = (steps >= first) & (steps <= (steps[-1] if window.to is None else window.to))
        cells = series.columns[window.of][inside]
        if cells.dtype == object and not all(each is None or isinstance(each, int | float) for each in cells):
            raise MisfitError(f"record.windows.{name} needs numbers, and {window.of} has others.")
        values = cells.astype(float)
        known = ~np.isnan(values)
        if not inside.any():
            warn([f"The window {name} has no value, as the run has none of its steps."])
        elif first < 0 or (window.to or 0) > steps[-1]:
            warn([f"The run ended early, so the window {name} covers fewer steps."])
        if not known.all():
            warn([f"The window {name} leaves out the steps at which {window.of} has no value."])
        value = _TAKEN[window.take](steps[inside][known], values[known]) if known.any() else np.nan
        found[name] = None if np.isnan(value) else float(value)
    return found
