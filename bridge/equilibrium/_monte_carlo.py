"""The baseline: realisations that run until their summaries have stopped drifting."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bridge._base.arrays import Floats
from bridge._base.seeds import derive_seed
from bridge.equilibrium._bursts import Bridge, Burst, table
from bridge.equilibrium._space import Snapshot, Space
from bridge.equilibrium._states import Agents
from bridge.errors import RunError

_LOOKS = 24
_DOUBLINGS = 5
_FALSE_ALARMS = 0.01  # each costs a run of twice the length


class UnsettledError(RunError):
    """Plain runs do not end in one steady state."""


@dataclass(frozen=True)
class MonteCarlo:
    """Realisations at an equilibrium."""

    summary: pd.DataFrame
    """The `mean` of each summary over the realisations, and its standard error `se`."""
    agents: dict[str, pd.DataFrame]
    """For each type, the agents of all realisations at the end."""
    trace: pd.DataFrame
    """The summaries' means along the way, by tick."""
    ticks: int
    settled_at: int
    """The first tick of `trace` from which it stays within its noise. Only hindsight can tell."""
    _snapshots: list[Snapshot]


def settle(
    bridge: Bridge,
    parameters: dict[str, Any],
    seed: int,
    realisations: int,
    ticks: int,
    burst: int = 1,
    origin: tuple[Space, Floats] | None = None,
) -> MonteCarlo:
    """Doubles `ticks` until the end of the runs shows no drift. Looks are whole bursts apart."""
    space, state = origin or (None, None)
    seeds = [derive_seed(seed, each) for each in range(realisations)]
    for length in (ticks << doubling for doubling in range(_DOUBLINGS + 1)):
        leg = max(min(burst, length // 3), burst * (length // (burst * _LOOKS)), 1)
        last = min(leg, burst)  # so that no cycle can hide between the looks
        legs = [each for each in [length % leg, *[leg] * (length // leg - 1), leg - last, last] if each]
        outcomes = bridge.run([Burst(parameters, each, legs, state) for each in seeds], space)
        frame = table([look for outcome in outcomes for look in outcome.trace])
        values = frame.to_numpy().reshape(realisations, len(legs), -1)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of breeds that died out
            drifting, split = frame.columns[_drifts(values)], frame.columns[_splits(values)]
            if len(drifting):
                continue
            if len(split):
                raise UnsettledError(
                    f"The realisations settle in different states: they fall into two groups by {split[0]}. "
                    "Their mean is no equilibrium. Start where there is only one, or let setup choose one."
                )
            trace = pd.DataFrame(
                np.nanmean(values, axis=0), pd.Index(np.cumsum(legs), name="tick"), frame.columns
            )
        ends = pd.DataFrame(values[:, -1], columns=frame.columns)
        summary = pd.DataFrame({"mean": ends.mean(), "se": ends.sem()})
        off = (
            abs(trace - trace.iloc[len(trace) * 2 // 3 :].mean())
            > 4 * summary["se"] + _slack(summary["mean"])
        ).any(axis=1)
        settled = trace.index[min(max(np.flatnonzero(off).tolist(), default=-1) + 1, len(trace) - 1)]
        snapshots = [each.snapshot for each in outcomes]
        return MonteCarlo(summary, pooled(bridge, snapshots), trace, length, int(settled), snapshots)
    raise UnsettledError(
        f"No equilibrium after {length:,} ticks: {drifting[0]} still drifts or swings. If it only needs "
        "longer, raise settle (the ticks of a Monte Carlo run)."
    )


def pooled(bridge: Bridge, snapshots: list[Snapshot], most: int | None = None) -> dict[str, pd.DataFrame]:
    """With `most`, a fixed choice of about that many agents of each type."""
    frames, random = {}, np.random.default_rng(0)
    for at, part in enumerate(bridge.experiment.parts):
        if isinstance(part, Agents):
            counts = [int(each[at][""][0]) for each in snapshots]
            living = [each[at] for each in snapshots if each[at][""][0]] or [snapshots[0][at]]
            columns = {"realisation": np.repeat(np.arange(len(counts)), counts)}
            frame = pd.DataFrame(
                columns | {name: np.concatenate([each[name] for each in living]) for name in part.names}
            )
            if most is not None and len(frame) > most:
                frame = frame.iloc[np.sort(random.choice(len(frame), most, replace=False))]
            frames[part.agents] = frame.reset_index(drop=True)
    return frames


def _slack(values: Any) -> Any:
    """A model without noise only ever approaches its equilibrium."""
    return 1e-4 * abs(values) + 1e-12


def _drifts(values: Floats) -> Any:
    """Compares the end with the time two thirds through. `values` has realisations, looks and summaries."""
    runs, looks, summaries = values.shape
    width, middle = max(looks // 8, 1), max(2 * looks // 3, 1)
    earlier = np.nanmean(values[:, middle - width : middle], axis=1)
    limit = stats.t.isf(_FALSE_ALARMS / 4 / summaries, runs - 1) / np.sqrt(runs)
    found = np.zeros(summaries, dtype=bool)
    # The last look alone shows a swing that a mean of several would hide.
    for before, after in (
        (earlier, np.nanmean(values[:, -width:], axis=1)),
        (values[:, -min(2, looks)], values[:, -1]),
    ):
        change = after - before
        # Runaway growth inflates its own noise, so the earlier noise is a cap.
        noise = np.minimum(np.nanstd(change, axis=0, ddof=1), 2 * np.nanstd(before, axis=0, ddof=1))
        found |= abs(np.nanmean(change, axis=0)) > limit * noise + _slack(np.nanmean(after, axis=0))
    if looks >= 8:
        # Growth that differs much between runs hides from a t test, but each run's own course shows it. No
        # steady state gives that correlation with time a larger SD than a random walk does, 0.65.
        late = values[:, -(2 * looks // 5 + 1) :]
        time, course = np.linspace(-1, 1, late.shape[1]), late - late.mean(axis=1, keepdims=True)
        trend = np.nanmean(time @ course / np.linalg.norm(time) / np.linalg.norm(course, axis=1), axis=0)
        has_moved = abs((late[:, -1] - late[:, 0]).mean(axis=0)) > _slack(late.mean(axis=(0, 1)))
        found |= has_moved & (abs(trend) * np.sqrt(runs) > 3 * 0.65)
    return found


def _splits(values: Floats) -> Any:
    """Whether a gap among the realisations dwarfs both their spread and their own fluctuations."""
    late = values[:, values.shape[1] // 2 :]
    ordered, found = np.sort(late.mean(axis=1), axis=0), []
    for means, own in zip(ordered.T, np.sqrt(late.var(axis=1).mean(axis=0)), strict=True):
        cut = int(np.diff(means).argmax()) + 1
        spread = max(own, means[:cut].std(), means[cut:].std())
        found.append(means[cut] - means[cut - 1] > 10 * spread + 100 * _slack(means[cut]))
    return np.array(found)
