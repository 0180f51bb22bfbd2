"""A picture of `fit`'s table."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bridge._base.plotting import BLUE, GREY, panels

_NAMED = 16  # rows that can still carry their names


def fit_figure(fit: pd.DataFrame) -> Figure:
    """Call this inside `styled`."""
    titles = ["Correlations, with 95% of sampling error", "Population less table, in standard errors"]
    figure, (pairs, errors) = panels(titles, 2, height=3.8)
    r = fit[fit["statistic"] == "r"]
    many = len(r) > 1000
    pairs.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    if not many:
        pairs.vlines(r["target"], r["target"] - 1.96 * r["se"], r["target"] + 1.96 * r["se"], "#cfcfcf", lw=5)
    pairs.plot(r["target"], r["achieved"], "o", color=BLUE, markersize=1 if many else 4, rasterized=many)
    pairs.set(xlabel="table", ylabel="population")

    scores = (
        (fit["achieved"] - fit["target"]) / fit["se"].where(fit["se"] > 1e-9 * abs(fit["target"]))
    ).fillna(0)
    errors.axvspan(-1.96, 1.96, color=GREY, alpha=0.2, linewidth=0, zorder=3)
    if len(fit) <= _NAMED:
        names = [_label(*row) for row in fit[["statistic", "variable", "other"]].itertuples(index=False)]
        errors.plot(scores, range(len(fit)), "o", color=BLUE, markersize=4)
        errors.set_yticks(range(len(fit)), names, fontsize=8)
        errors.invert_yaxis()
    else:
        reach = max(3.0, float(np.abs(scores).max()))
        errors.hist(scores, bins=31, range=(-reach, reach), color=BLUE)
        errors.set(ylabel="means, SDs and correlations")
    errors.set(xlabel="95% of random samples stay in the band")
    return figure


def _label(statistic: str, *variables: str) -> str:
    names = [name if len(name) <= 13 else name[:12].rstrip() + "." for name in variables if name]
    return f"{'SD' if statistic == 'sd' else statistic}({', '.join(names)})"
