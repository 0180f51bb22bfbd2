"""The result of a continuation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bridge.equilibrium import _figures
from bridge.equilibrium._bursts import Bridge
from bridge.equilibrium._corrector import Point
from bridge.equilibrium._folds import folds
from bridge.equilibrium._monte_carlo import pooled
from bridge.equilibrium._stepper import Problem
from bridge.errors import InputError

KEPT_AGENTS = 10_000
_BINS = 40
_ABOUT = ["converged", "stability", "multiplier", "multiplier se", "method", "error", "segment", "jump"]
_COSTS = ["micro_steps", "seconds"]


@dataclass(frozen=True)
class Branch:
    """Equilibria along a parameter. docs/equilibria.md describes the columns."""

    parameter: str
    summaries: list[str]
    """The columns of `points` that describe the state. Each has a standard error under `name se`."""
    points: pd.DataFrame
    folds: pd.DataFrame
    agents: dict[str, pd.DataFrame]
    """For each type, a sample of the agents at each point."""
    densities: pd.DataFrame
    checks: pd.DataFrame
    cost: pd.DataFrame
    notes: list[str]

    def diagram(self) -> Figure:
        """The bifurcation diagram."""
        return _figures.diagram(self.points, self.folds, self.parameter, self.summaries)

    def density_figure(self) -> Figure:
        """Each variable's distribution, at points along the branch."""
        if self.densities.empty:
            raise InputError("This macro state has no agents' variables, so it has no densities.")
        return _figures.densities(self.densities, self.points, self.parameter)


class Log:
    """A branch in the making."""

    def __init__(self, bridge: Bridge, problem: Problem) -> None:
        self._bridge, self._problem = bridge, problem
        self.rows: list[dict[str, Any]] = []
        self.agents: dict[int, dict[str, pd.DataFrame]] = {}
        self.notes: list[str] = []
        self.summaries: dict[str, None] = {}
        self._spent = dict.fromkeys(_COSTS, 0.0)

    def add(self, point: Point, is_jump: bool, is_apart: bool) -> None:
        problem, name = self._problem, self._problem.parameter
        for summary in point.values.index.intersection([name, *_ABOUT, *_COSTS]):
            raise InputError(f"The table has its own column {summary!r}. Give that reporter another name.")
        self.summaries |= dict.fromkeys(point.values.index)
        self.agents[len(self.rows)] = pooled(self._bridge, point.snapshots, KEPT_AGENTS)
        if is_jump:
            self.notes.append(
                f"The equilibrium jumps to another state by {name} = {problem.value(point.position):g}."
            )
        row: dict[Any, Any] = {
            f"{name} se": point.position_se * abs(problem.stop - problem.start),
            "converged": True,
        }
        row |= point.values.to_dict() | point.errors.add_suffix(" se").to_dict()
        mode = {
            "stability": point.mode.stability,
            "multiplier": abs(point.mode.multiplier),
            "multiplier se": point.mode.se,
        }
        self._append(
            point.position,
            row | mode | {"method": point.method, "error": point.error, "jump": is_jump},
            is_jump or is_apart,
        )

    def add_failure(self, position: float, reason: str) -> None:
        self.notes.append(reason)
        self._append(position, {"converged": False, "method": "failed", "jump": False}, True)

    def _append(self, position: float, row: dict[str, Any], is_apart: bool) -> None:
        spent = {name: self._bridge.total(name) for name in _COSTS}
        last = self.rows[-1] if self.rows else {"segment": 0, "converged": False}
        row["segment"] = last["segment"] + (is_apart or not last["converged"])
        row[self._problem.parameter] = self._problem.value(position)
        self.rows.append(row | {name: spent[name] - self._spent[name] for name in _COSTS})
        self._spent = spent

    def branch(self, checks: pd.DataFrame) -> Branch:
        name, summaries = self._problem.parameter, list(self.summaries)
        pairs = [label for each in [name, *summaries] for label in (each, f"{each} se")]
        points = pd.DataFrame(self.rows, columns=[*pairs, *_ABOUT, *_COSTS]).astype({"micro_steps": int})
        levels = [each for each in pairs if each.startswith("share ") and " = " in each]
        points.loc[points["converged"], levels] = points.loc[points["converged"], levels].fillna(0)
        agents = {
            kind: pd.concat(
                {at: each[kind] for at, each in self.agents.items() if len(each[kind]) or not at},
                names=["point", None],
            )
            .reset_index(level=0)
            .reset_index(drop=True)
            for kind in self.agents[0]
        }
        cost = pd.DataFrame(self._bridge.cost).T.fillna(0).rename_axis("stage")
        cost.loc["total"] = cost.sum()
        cost["bridging_share"] = cost["bridging"] / (cost["bridging"] + cost["simulating"])
        cost = cost.drop(columns=["bridging", "simulating"]).astype({"runs": int, "micro_steps": int})
        found = folds(points, name, summaries)
        return Branch(
            name,
            summaries,
            points.rename_axis("point"),
            found,
            agents,
            _densities(agents),
            checks,
            cost,
            self.notes,
        )


def _densities(agents: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Histograms with the same bins at every point. A discrete variable has shares under `level` instead."""
    rows: list[tuple[Any, ...]] = []
    for kind, frame in agents.items():
        for name in frame.columns[2:]:
            is_continuous = frame[name].dtype == float and frame[name].nunique() > 12
            edges = np.histogram_bin_edges(frame[name], _BINS) if is_continuous else np.empty(0)
            for point, values in frame.groupby("point")[name]:
                if is_continuous:
                    pairs = zip(
                        (edges[1:] + edges[:-1]) / 2,
                        np.histogram(values, edges, density=True)[0],
                        strict=True,
                    )
                    rows += [(point, kind, name, value, None, height) for value, height in pairs]
                else:
                    shares = values.value_counts(normalize=True).sort_index()
                    rows += [
                        (point, kind, name, np.nan, str(level).removesuffix(".0"), share)
                        for level, share in shares.items()
                    ]
    return pd.DataFrame(rows, columns=["point", "agents", "variable", "value", "level", "density"])
