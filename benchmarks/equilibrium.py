"""Continuation beside three Monte Carlo baselines: python -m benchmarks.equilibrium opinions|labour-market

Times are taken on NetLogo. Accuracy is taken on the twin, which repeats NetLogo's runs, against a cubic
through long runs at six values. It is the root mean square error of the summaries, in standard errors of the
paper's settings.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bridge import equilibrium
from bridge.equilibrium._bursts import Experiment
from bridge.models import model_path, twin_of
from bridge.netlogo._pool import pool_for
from bridge.study import read_study
from bridge.study._equilibria import state_of

name = sys.argv[1]
_SEEDS = 4 if name == "opinions" else 2
settings = read_study(Path(__file__).parent.parent / f"examples/equilibria/{name}.toml").equilibrium
state, parameter, runs = state_of(settings), settings.parameter, settings.realisations
options = settings.model_dump(exclude={"agents", "globals"}) | {"check_at": []}
experiment = Experiment(state, {}, "setup", "", "go", {})


def sweep(model, seed, values, ticks):
    """One realisation that goes from value to value, and is read once at each."""
    model.seed(seed)
    model.set({parameter: values[0]})
    model.command("setup")
    rows = []
    for value, length in zip(values, ticks, strict=True):
        model.set({parameter: value})
        model.run(length, every=length)
        rows.append(experiment.summaries([*(part.observe(model) for part in state), {}]))
    return pd.DataFrame(rows).filter(regex="^(mean|sd) ").set_axis(values)


def batch(pool, values, ticks, seed, count=runs):
    """The realisations, and the seconds that they took."""
    started = time.perf_counter()
    futures = [pool.submit(sweep, 1000 * seed + each, values, ticks) for each in range(count)]
    return pd.concat([each.result() for each in futures]).groupby(level=0), time.perf_counter() - started


def baselines(twin, values):
    """The error of a table of points, and the fewest ticks with which each baseline comes within a quarter of
    the paper's.
    """
    anchors = np.linspace(settings.start, settings.stop, 6).tolist()
    long = [batch(twin, [value], [400], at, 4 * runs)[0] for at, value in enumerate(anchors)]
    means, se = pd.concat(each.mean() for each in long), 2 * pd.concat(each.sem() for each in long).mean()
    truth = {label: np.polynomial.Polynomial.fit(anchors, column, 3) for label, column in means.items()}

    def error(points):
        misses = [(points[label] - fit(points.index.to_numpy())) / se[label] for label, fit in truth.items()]
        return float(np.sqrt(np.mean(np.square(misses))))

    def cold(ticks):
        pairs = enumerate(anchors * _SEEDS)
        return error(pd.concat(batch(twin, [value], [ticks], 100 + at)[0].mean() for at, value in pairs))

    def warm(ticks):
        lengths = [settings.settle] + [ticks] * (len(values) - 1)
        return error(pd.concat(batch(twin, values, lengths, 200 + at)[0].mean() for at in range(_SEEDS)))

    unit = (
        settings.burst if name == "labour-market" else settings.burst // 6
    )  # its wages restart in each burst
    lengths = [unit * each for each in (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 24, 28, 32, 40)]
    usual = cold(settings.settle)
    found = {"the paper's Monte Carlo": (settings.settle, usual)}
    for label, method in (
        ("Monte Carlo stopped at convergence", cold),
        ("a sweep from point to point", warm),
    ):
        found[label] = next((ticks, miss) for ticks in lengths if (miss := method(ticks)) < 1.25 * usual)
    return error, found


def timed(netlogo, lengths):
    """Continuation on NetLogo, with each baseline timed between its points, so that a busy moment falls on
    all.
    """
    pauses, seconds = {}, {label: [] for label in lengths}

    def between(count, value):
        started = time.perf_counter()
        for label, ticks in lengths.items() if count % 5 == 3 else ():
            values = [value] * (3 if "sweep" in label else 1)
            seconds[label].append(batch(netlogo, values, [ticks] * len(values), 300)[1] / len(values))
        pauses[count] = time.perf_counter() - started

    branch = equilibrium.follow(netlogo, state, **options, progress=between)
    ours = branch.points["seconds"] - pd.Series(pauses).reindex(branch.points.index, fill_value=0)
    shares = branch.cost.drop(["starting points", "total"])
    print(
        "lifting, transfer and restriction: "
        f"{np.average(shares['bridging_share'], weights=shares['runs']):.0%}"
    )
    return ours, {label: np.mean(each) for label, each in seconds.items()}


def main():
    with pool_for(twin_of(model_path(name)), None) as twin:
        branches = [
            equilibrium.follow(twin, state, **options, seed=1 + seed).points for seed in range(_SEEDS)
        ]
        error, found = baselines(twin, branches[0][parameter].tolist())
    later, count = pd.concat(each[2:] for each in branches).set_index(parameter), len(branches[0])
    with pool_for(model_path(name), None) as netlogo:
        print(netlogo.submit(lambda model: model.engine.versions).result())
        batch(netlogo, [settings.start], [settings.burst], 0)
        wall, seconds = timed(netlogo, {label: ticks for label, (ticks, _) in found.items()})
    point = np.array([later["micro_steps"].mean() / runs, wall[2:].mean()])
    total = np.array([pd.concat(branches)["micro_steps"].mean() / runs, wall.mean()])
    print(f"continuation: error {error(later):.2f}; ticks and seconds a point {point}, in total {total}")
    print(later["method"].value_counts().to_dict())
    first = np.array([settings.settle, next(iter(seconds.values()))])
    for label, (ticks, miss) in found.items():
        theirs = np.array([ticks, seconds[label]])
        with_start = (first + (count - 1) * theirs) / count if "sweep" in label else theirs
        print(
            f"{label}: error {miss:.2f}; {theirs}; ratios a point {theirs / point}, in total "
            f"{with_start / total}"
        )


np.set_printoptions(precision=2, suppress=True)
main()
