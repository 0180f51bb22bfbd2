"""`follow` and `monte_carlo`."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from bridge._base.checks import check_seed, finite_number, whole_number
from bridge._base.frames import labelled
from bridge._base.names import essence, is_among
from bridge._base.notes import warn
from bridge._base.pool import Pool
from bridge._base.seeds import derive_seed
from bridge.equilibrium._branch import Branch
from bridge.equilibrium._bursts import Bridge, Experiment, Setup
from bridge.equilibrium._checks import check
from bridge.equilibrium._follower import MOST_POINTS, Follower
from bridge.equilibrium._monte_carlo import MonteCarlo, settle
from bridge.equilibrium._states import Agents, Part
from bridge.equilibrium._stepper import Problem
from bridge.equilibrium._store import Store
from bridge.errors import InputError
from bridge.netlogo import Model, pool_for
from bridge.simulation import Reporters

_MOST_REALISATIONS = 10_000


def follow(
    model: Model | Pool,
    state: Part | Sequence[Part],
    parameter: str,
    start: float,
    stop: float,
    *,
    burst: int,
    step: float | None = None,
    realisations: int = 10,
    settle: int | None = None,
    tolerance: float = 3,
    check_at: Sequence[float] | None = None,
    parameters: Mapping[str, Any] | None = None,
    reporters: Reporters = (),
    setup: Setup = "setup",
    after_lift: str = "",
    go: str = "go",
    seed: int = 1,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> Branch:
    """Follow the solutions X of X = F(X, p) as p goes from `start` to `stop`, through any folds.

    F lifts the macro state X to agents, runs the model for `burst` ticks, restricts the agents to a macro
    state again, and averages over realisations. Two Monte Carlo runs start the branch. Each further point is
    predicted from the last two, and corrected by one burst or by Newton-GMRES.

    Args:
        model: A NetLogo file, or a function that opens a `Simulation`, such as `bridge.models.Ising`.
        state: The parts of the macro state: `Density`, `Histogram`, `Moments`, `Globals` or `Custom`.
        parameter: A numeric widget or global.
        burst: Ticks. Long enough for what lifting leaves out to recover, and short against an escape from an
            unstable state.
        step: The largest change of the parameter between two points (a twentieth of the way).
        realisations: Runs for each evaluation of F.
        settle: Ticks of a Monte Carlo run (six bursts). They double while the runs still drift.
        tolerance: The residual that counts as converged, in units of the starting points' noise.
        check_at: Values near which to compare the branch with independent Monte Carlo runs (`stop`).
        parameters: Values for other widgets.
        reporters: Further numbers to report at each point. They are not part of the state.
        setup: Commands, or a function `setup(model, parameters, seed)` that also sets the parameters.
        after_lift: Commands that bring the model's own tallies in line with the lifted agents.
        jobs: Copies of the model that run at once. The result does not depend on it.
        checkpoint: A folder for finished runs. After an interruption, the same call resumes from it.
        progress: Called with the number of points so far, and the parameter at the last.

    Raises:
        BridgeError: If the starting points do not settle, or do not survive lifting. Later failures are rows
            with `converged` false, and each of the branch's `notes` is also a `BridgeWarning`.
    """
    start, stop = finite_number("start", start), finite_number("stop", stop)
    if start == stop:
        raise InputError(f"start and stop are both {start:g}. For one value, use a Monte Carlo run.")
    share = 1 / 20 if step is None else finite_number("step", step, 0) / abs(stop - start)
    if not 1 / MOST_POINTS <= round(share, 12) <= 1 / 2:
        raise InputError(
            f"step must be from 1/{MOST_POINTS} to 1/2 of the way from start to stop, not {step:g}."
        )
    if is_among(parameter, parameters or {}):
        raise InputError(f"{parameter} is the parameter to follow, so it cannot also have a fixed value.")
    burst = whole_number("burst", burst, 1)
    ticks = 6 * burst if settle is None else whole_number("settle", settle, 3)
    runs, limit = _realisations(realisations), finite_number("tolerance", tolerance, 1)
    problem = Problem(parameter, start, stop, share, burst, runs, ticks, limit, check_seed(seed))
    values = [finite_number("Each of check_at", each) for each in ([stop] if check_at is None else check_at)]
    experiment = Experiment(_parts(state), dict(parameters or {}), setup, after_lift, go, labelled(reporters))
    store = Store(Path(checkpoint)) if checkpoint is not None else None
    with pool_for(model, jobs) as pool:
        bridge = Bridge(experiment, pool, store)
        follower = Follower(
            bridge, problem, lambda log: progress and progress(len(log.rows), log.rows[-1][parameter])
        )
        follower.follow()
        branch = follower.log.branch(check(bridge, problem, follower.log, values))
    warn(branch.notes)
    return branch


def monte_carlo(
    model: Model | Pool,
    state: Part | Sequence[Part],
    *,
    ticks: int,
    realisations: int = 10,
    parameters: Mapping[str, Any] | None = None,
    reporters: Reporters = (),
    setup: Setup = "setup",
    go: str = "go",
    seed: int = 1,
    jobs: int | None = None,
) -> MonteCarlo:
    """Run realisations from `setup` until they are at an equilibrium. The arguments are those of `follow`.

    `ticks` doubles, up to five times, while any summary differs between two thirds of the way and the end. It
    is an error if that never ends, or if the realisations settle in two different states.
    """
    ticks, runs = whole_number("ticks", ticks, 3), _realisations(realisations)
    experiment = Experiment(_parts(state), dict(parameters or {}), setup, "", go, labelled(reporters))
    with pool_for(model, jobs) as pool:
        return settle(
            Bridge(experiment, pool, None), {}, derive_seed(check_seed(seed), "monte carlo"), runs, ticks
        )


def _realisations(count: int) -> int:
    return whole_number("realisations", count, 4, _MOST_REALISATIONS)


def _parts(state: Part | Sequence[Part]) -> list[Part]:
    parts = list(state) if isinstance(state, Sequence) else [state]
    if not parts or not all(isinstance(part, Part) for part in parts):
        raise InputError("A macro state is made of Density, Histogram, Moments, Globals or Custom parts.")
    kinds = [essence(part.agents) for part in parts if isinstance(part, Agents)]
    if len(set(kinds)) < len(kinds):
        raise InputError(
            "The macro state has two parts for one type of agent. Name all its variables in one."
        )
    return parts
