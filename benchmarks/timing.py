"""Timing side by side. Contestants take turns, so that a busy moment of the machine falls on all alike."""

import statistics
import time


def race(contestants, rounds=7, prepare=None, calls=1, summary=statistics.median):
    """The seconds of a call of each (by default the median), after one round to warm up."""
    times = {name: [] for name in contestants}
    for _ in range(rounds + 1):
        for name, work in contestants.items():
            if prepare:
                prepare(name)
            time.sleep(0.15)  # BLAS's threads spin for a while after a product, and would slow the next one
            start = time.perf_counter()
            for _ in range(calls):
                work()
            times[name].append((time.perf_counter() - start) / calls)
    return {name: summary(each[1:]) for name, each in times.items()}


def show(work, ours, theirs, name, target=None):
    goal = f" (target {target}x)" if target else ""
    print(
        f"{work}: {1000 * ours:.4g} ms; {name} {1000 * theirs:.4g} ms; {theirs / ours:.3g}x{goal}", flush=True
    )
