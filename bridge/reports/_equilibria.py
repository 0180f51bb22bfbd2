"""The report and the pictures of a branch of equilibria."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from bridge._base.plotting import render, styled
from bridge.reports._page import page
from bridge.results import REPORT

if TYPE_CHECKING:
    from bridge.equilibrium import Branch


def branch_files(
    manifest: dict[str, Any], branch: "Branch", tables: Mapping[str, pd.DataFrame]
) -> dict[str, bytes]:
    figures = {"diagram": branch.diagram()} | (
        {} if branch.densities.empty else {"densities": branch.density_figure()}
    )
    varying = [name for name in branch.summaries if branch.points[name].nunique() > 1]
    shown = {
        "points": branch.points[[branch.parameter, *varying, "stability", "multiplier", "method"]],
        "folds": branch.folds[[branch.parameter, f"{branch.parameter} se", *varying]],
        **{
            name: tables[name].rename(columns=lambda label: label.replace("_", " "))
            for name in ("checks", "cost")
        },
    }
    with styled():
        files = {f"{name}.png": render(figure, "png") for name, figure in figures.items()}
    files[REPORT] = page("equilibria", figures, manifest=manifest, branch=branch, **shown).encode()
    return files
