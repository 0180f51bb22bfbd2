"""Pictures of a run, after Duggan's figures 9 to 11: the aggregate, the grid, and each agent's states."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bridge._base.plotting import panels, render, styled
from bridge.sd._model import Model
from bridge.sd._neighbours import Grid
from bridge.sd._run import Result
from bridge.sd._structure import CONTROLS

_COLOURS = ["#4daf4a", "#d7301f", "#2166ac", "#e6ab02", "#984ea3", "#a65628", "#f781bf", "#555555"]
_SNAPSHOTS = 6
_MOST_LINES = 8
_MOST_TRACED = 2000  # agents


def captured_states(model: Model) -> dict[float, str]:
    variables = (each for structure in model._types.values() for each in structure._variables.values())
    return dict(sorted({each.state: each.name for each in variables if each.state is not None}.items()))


def pictures(model: Model, result: Result) -> dict[str, bytes]:
    """PNG files by name. Those of states need the variable `state` to have been recorded."""
    with styled():
        return {f"{name}.png": render(figure, "png") for name, figure in figures(model, result).items()}


def figures(model: Model, result: Result) -> dict[str, Figure]:
    found = {"aggregates": _aggregates(model, result)}
    if "state" in result.agents and (states := captured_states(model)):
        codes = result.agents["state"].to_numpy()
        shades = np.ma.masked_where(~np.isin(codes, list(states)), np.searchsorted(list(states), codes))
        found["trace"] = _with_legend(_trace(shades, result.aggregates.index), states)
        if isinstance(model._neighbours, Grid):
            found["grid"] = _with_legend(_grids(shades, result.aggregates.index, model._neighbours), states)
    return found


def _aggregates(model: Model, result: Result) -> Figure:
    """Stocks that sum agents share one panel, as they share a scale. Otherwise each stock has its own."""
    own = [
        each
        for name, each in model._variables.items()
        if name not in CONTROLS and each.name in result.aggregates
    ]
    names = ([each.name for each in own if each.is_stock] or [each.name for each in own])[:_MOST_LINES] or [
        "TIME STEP"
    ]
    together = bool(captured_states(model))
    figure, axes = panels(["Aggregate"] if together else names, 1 if together else min(len(names), 2), 3.5)
    for at, name in enumerate(names):
        each = axes[0 if together else at]
        each.plot(result.aggregates.index, result.aggregates[name], color=_COLOURS[at], label=name)
        each.set_xlabel("time")
    if together:
        axes[0].legend()
    return figure


def _paint(axes: Any, shades: Any, **options: Any) -> None:
    axes.imshow(
        shades % len(_COLOURS),
        ListedColormap(_COLOURS),
        vmin=-0.5,
        vmax=len(_COLOURS) - 0.5,
        interpolation="nearest",
        **options,
    )


def _trace(shades: Any, times: Any) -> Figure:
    figure, (axes,) = panels(["The state of each agent over time"], 1, 4)
    shown = shades[:, :_MOST_TRACED]
    half = (times[-1] - times[0]) / max(len(times) - 1, 1) / 2 or 0.5
    _paint(axes, shown, aspect="auto", extent=(-0.5, shown.shape[1] - 0.5, times[-1] + half, times[0] - half))
    axes.set(xlabel="agent", ylabel="time")
    return figure


def _grids(shades: Any, times: Any, grid: Grid) -> Figure:
    """The first saved times of a short run, as in the paper; of a long one, times spread over it."""
    rows = np.unique(
        np.linspace(
            0, len(times) - 1 if len(times) > 25 else min(len(times), _SNAPSHOTS) - 1, _SNAPSHOTS
        ).astype(int)
    )
    figure, axes = panels([f"time {times[row]:g}" for row in rows], 3, 3)
    for each, row in zip(axes, rows, strict=True):
        _paint(each, shades[row].reshape(grid.shape))
        each.set_axis_off()
    return figure


def _with_legend(figure: Figure, states: dict[float, str]) -> Figure:
    keys = [Patch(color=_COLOURS[at % len(_COLOURS)], label=name) for at, name in enumerate(states.values())]
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 6))
    return figure
