"""Points of a branch against independent Monte Carlo runs: the paper's tables 1 and 2, with distances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bridge._base.seeds import derive_seed
from bridge.equilibrium._branch import KEPT_AGENTS, Log
from bridge.equilibrium._btest import b_test, distance
from bridge.equilibrium._bursts import Bridge
from bridge.equilibrium._monte_carlo import UnsettledError, pooled, settle
from bridge.equilibrium._stepper import Problem

_FALSE_ALARMS = 0.01  # for each point
_COLUMNS = ["agents", "p_value", "distance", "distance_within_monte_carlo", "worst_summary", "worst_z"]


def check(bridge: Bridge, problem: Problem, log: Log, values: Sequence[float]) -> pd.DataFrame:
    """Each value stands for the stable point nearest to it that continuation found."""
    name, bridge.stage = problem.parameter, "checks"
    candidates = [at for at, row in enumerate(log.rows) if row.get("stability") == "stable"]
    candidates = [at for at in candidates if log.rows[at]["method"] != "monte carlo"]
    nearest = [
        min(candidates, key=lambda at: abs(log.rows[at][name] - value)) for value in values if candidates
    ]
    rows: list[dict[str, Any]] = []
    for at in dict.fromkeys(nearest):
        point = log.rows[at]
        try:
            run = settle(
                bridge,
                {name: point[name]},
                derive_seed(problem.seed, "check", at),
                problem.realisations,
                problem.settle,
                problem.burst,
            )
        except UnsettledError as error:
            log.notes.append(f"The point at {name} = {point[name]:g} could not be checked. {error}")
            continue
        ours = pd.DataFrame(
            {each: [point.get(each), point.get(f"{each} se")] for each in run.summary.index}, dtype=float
        )
        noise = np.hypot(ours.iloc[1], run.summary["se"]) + 1e-4 * abs(run.summary["mean"])
        z = ((ours.iloc[0] - run.summary["mean"]) / noise).fillna(0)
        worst = abs(z).idxmax()
        if abs(z[worst]) > stats.t.isf(_FALSE_ALARMS / 2 / len(z), 2 * problem.realisations - 2):
            log.notes.append(
                f"At {name} = {point[name]:g} the branch has {worst} = {point[worst]:.5g}, but plain runs "
                f"from setup give {run.summary['mean'][worst]:.5g}. Either they reach another equilibrium, "
                "or the macro state lacks something and the branch is biased."
            )
        row = {"point": at, name: point[name], "worst_summary": worst, "worst_z": z[worst]}
        theirs = pooled(bridge, run._snapshots, KEPT_AGENTS)
        found = [
            compare_agents(log.agents[at][kind], frame, problem.seed) | {"agents": kind}
            for kind, frame in theirs.items()
        ]
        rows += [row | each for each in found or [{}]]
    return pd.DataFrame(rows, columns=["point", name, *_COLUMNS])


def compare_agents(ours: pd.DataFrame, theirs: pd.DataFrame, seed: int) -> dict[str, Any]:
    """Both distances are between samples from half the realisations, so that they have the same noise."""
    (a, _), (b, c) = (
        [each[(each["realisation"] % 2 == half)].drop(columns="realisation") for half in (0, 1)]
        for each in (ours, theirs)
    )
    if min(map(len, (a, b, c))) < 16 or a.columns.empty:
        return {}
    test = b_test(ours.drop(columns="realisation"), theirs.drop(columns="realisation"), seed=seed)
    return {
        "p_value": test.p_value,
        "distance": distance(a, b),
        "distance_within_monte_carlo": distance(c, b),
    }
