"""Where a branch turns back."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyvander


def folds(points: pd.DataFrame, parameter: str, summaries: list[str]) -> pd.DataFrame:
    rows = [
        _locate(piece.iloc[max(turn - 3, 0) : turn + 4], piece.iloc[turn], parameter, summaries)
        for _, piece in points[points["converged"]].groupby("segment")
        for turn in _turns(piece[parameter].tolist(), piece[f"{parameter} se"].tolist())
    ]
    return pd.DataFrame(
        rows,
        columns=[label for name in [parameter, *summaries] for label in (name, f"{name} se")],
        dtype=float,
    )


def _turns(values: list[float], errors: list[float]) -> Iterator[int]:
    """A turn counts once the parameter has come back by more than its noise."""
    extreme, sense = 0, np.sign(values[1] - values[0]) if len(values) > 1 else 0
    for at, value in enumerate(values):
        retreat = sense * (values[extreme] - value)
        if retreat > 4 * np.hypot(errors[at], errors[extreme]):
            yield extreme
            sense, extreme = -sense, at
        elif retreat <= 0:
            extreme = at


def _locate(
    near: pd.DataFrame, turn: "pd.Series[float]", parameter: str, summaries: list[str]
) -> dict[str, float]:
    """The vertex of the parameter, as a polynomial in the summary that moves most steadily through the fold.

    Its standard errors come from repeating the fit with the points' own noise added.
    """
    names = [parameter, *summaries]
    steady = [name for name in summaries if abs(np.sign(near[name].diff()).sum()) == len(near) - 1]
    if len(near) < 3 or not steady:
        return {label: turn[label] for name in names for label in (name, f"{name} se")}
    best = max(steady, key=lambda name: np.ptp(near[name]) / (near[f"{name} se"].mean() or 1e-300))
    along = near[best].to_numpy()
    ends = along.min(), along.max()
    degree, fine = 3 if len(near) > 4 else 2, np.linspace(-1, 1, 1001)
    smooth = polyvander(fine, degree) @ np.linalg.pinv(polyvander(np.interp(along, ends, (-1, 1)), degree))
    values, errors = (
        near[names].to_numpy(dtype=float),
        near[[f"{name} se" for name in names]].to_numpy(dtype=float),
    )
    centre, values = values[0], values - values[0]  # so that a constant stays exact
    noise = np.random.default_rng(0).normal(size=(200, *values.shape)) * errors
    sense = 1 if turn[parameter] > near[parameter].mean() else -1
    fits = np.array(
        [smooth[(sense * smooth @ each[:, 0]).argmax()] @ each for each in [values, *(values + noise)]]
    )
    return dict(zip(names, centre + fits[0], strict=True)) | {
        f"{name} se": se for name, se in zip(names, fits[1:].std(axis=0), strict=True)
    }
