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
from bridge._pool import pool_for
from bridge.equilibrium._bursts import Experiment
from bridge.models import model_path, twin_of
from bridge.study._equilibria import _state
from bridge.study._spec import read_study

name = sys.argv[1]
settings = read_study(Path(__file__).parent.parent / f"examples/equilibria/{name}.toml").equilibrium
state, parameter, runs = _state(settings), settings.parameter, settings.realisations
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
    """The error of a table of points, and the fewest ticks with which each baseline is as accurate."""
    anchors = np.linspace(settings.start, settings.stop, 6).tolist()
    long = [batch(twin, [value], [settings.settle], at, 4 * runs)[0] for at, value in enumerate(anchors)]
    means, se = pd.concat(each.mean() for each in long), 2 * pd.concat(each.sem() for each in long).mean()
    truth = {label: np.polynomial.Polynomial.fit(anchors, column, 3) for label, column in means.items()}

    def error(points):
        misses = [(points[label] - fit(points.index.to_numpy())) / se[label] for label, fit in truth.items()]
        return float(np.sqrt(np.mean(np.square(misses))))

    def cold(ticks):
        return error(
            pd.concat(batch(twin, [value], [ticks], 10 + at)[0].mean() for at, value in enumerate(anchors))
        )

    def warm(ticks):
        return error(batch(twin, values, [settings.settle] + [ticks] * (len(values) - 1), 20)[0].mean())

    unit = (
        settings.burst if name == "labour-market" else settings.burst // 6
    )  # its wages restart in each burst
    lengths = range(unit, settings.settle + 1, unit)
    found = {"the paper's Monte Carlo": (settings.settle, cold(settings.settle))}
    for label, method in (
        ("Monte Carlo stopped at convergence", cold),
        ("a sweep from point to point", warm),
    ):
        found[label] = next((ticks, miss) for ticks in lengths if (miss := method(ticks)) < 1.4)
    return error, found


def main():
    options = settings.model_dump(exclude={"agents", "globals"}) | {"check_at": []}
    with pool_for(model_path(name), None) as netlogo, pool_for(twin_of(model_path(name)), None) as twin:
        print(netlogo.submit(lambda model: model.engine.versions).result())
        batch(netlogo, [settings.start], [settings.burst], 0)
        branch = equilibrium.follow(netlogo, state, **options)
        points = branch.points.set_index(parameter)
        error, found = baselines(twin, points.index.tolist())
        later, cost = (
            points[2:],
            branch.cost.drop(["starting points", "total"]).eval("share = bridging_share * seconds"),
        )
        print(branch.cost, later["method"].value_counts(), sep="\n")
        print(
            f"continuation: error {error(later):.2f}; lifting, transfer and restriction take "
            f"{cost['share'].sum() / cost['seconds'].sum():.0%}"
        )
        ours = {
            label: (rows["micro_steps"].mean() / runs, rows["seconds"].mean())
            for label, rows in (("a point", later), ("in total", points))
        }
        print("ticks a realisation, and seconds:", ours)
        costs = []
        for label, (ticks, miss) in found.items():
            if "sweep" in label:
                seconds = batch(netlogo, points.index[:3].tolist(), [ticks] * 3, 30)[1] / 3
                total = [
                    (first + (len(points) - 1) * rest) / len(points)
                    for first, rest in zip(costs[0], (ticks, seconds), strict=True)
                ]
            else:
                seconds = batch(netlogo, [(settings.start + settings.stop) / 2], [ticks], 30)[1]
                total = ticks, seconds
            costs.append(total)
            print(f"{label}: {ticks} ticks, {seconds:.3g} s, error {miss:.2f}")
            for (scope, (steps, wall)), theirs in zip(ours.items(), ((ticks, seconds), total), strict=True):
                print(f"  {scope}: {theirs[0] / steps:.3g}x the steps, {theirs[1] / wall:.3g}x the time")


main()
