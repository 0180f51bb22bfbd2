"""Making a population's own means, SDs and correlations those of the table. SDs divide by n - 1."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from bridge._base.arrays import Floats
from bridge._base.linalg import is_possible, regression, root
from bridge.errors import InputError
from bridge.population._plan import Plan
from bridge.population.margins import Discrete, Margin, Normal

_PAIRS = 2048  # swaps that are weighed at a time
_MOST_SWEEPS = 400
_NEAR_ENOUGH = 1e-6


def exact_values(plan: Plan, normals: Floats, method: str, seed: int) -> Floats:
    n, size = normals.shape
    if n <= size:
        raise InputError(f"exact needs more agents than the table's {size} variables, but n is {n}.")
    scores = _whitened(normals) @ root(plan.latent, method)
    if plan.is_normal:
        return plan.values(scores)
    # Only the order of the scores is used from here on, so both back ends end with the same population.
    values = np.empty_like(scores)
    for at, margin in enumerate(plan.margins):
        values[np.argsort(scores[:, at], kind="stable"), at] = _typical_values(margin, n)
    mean, sd = values.mean(axis=0), values.std(axis=0, ddof=1)
    for at in np.flatnonzero(values.min(axis=0) == values.max(axis=0)).tolist():
        raise InputError(f"Among {n} agents {plan.table.names[at]} would have only one value. Draw more.")
    standard = (values - mean) / sd
    _rearrange(standard, values, plan.table.corr, seed)
    normal = [at for at, margin in enumerate(plan.margins) if type(margin) is Normal]
    if normal and (adjusted := _adjusted(standard, plan.table.corr, normal)) is not None:
        values[:, normal] = mean[normal] + sd[normal] * adjusted
    return values


def _whitened(values: Floats) -> Floats:
    """The nearest columns with mean 0, SD 1 and no correlation at all."""
    left, _, right = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    return np.asarray(left @ right * np.sqrt(len(values) - 1))


def _typical_values(margin: Margin, n: int) -> Floats:
    """n values in rising order that have the margin's shape, and as nearly as can be its mean and SD."""
    scores = ndtri((np.arange(n) + 0.5) / n)
    if isinstance(margin, Discrete):
        return _balanced(margin, margin.values(scores))

    def misses(move: Floats) -> list[float]:
        values = margin.values(move[0] + move[1] * scores)
        return [(values.mean() - margin.mean) / margin.sd, values.std(ddof=1) / margin.sd - 1]

    shift, stretch = least_squares(
        misses, [0, 1], bounds=([-3, 0.1], [3, 5]), xtol=1e-15, ftol=None, gtol=1e-14
    ).x
    return margin.values(shift + stretch * scores)


def _balanced(margin: Discrete, values: Floats) -> Floats:
    """Moves one or two agents at a time to a neighbouring level, while that brings mean and SD nearer."""
    n, levels = len(values), margin.levels[margin.probabilities > 0]
    scores = (levels - margin.mean) / margin.sd
    counts = np.bincount(np.searchsorted(levels, values), minlength=len(levels))
    powers = np.column_stack([scores, scores**2 / 2])
    # Two levels leave the SD no freedom, and the mean is what was printed with more meaning.
    weights = np.array([1.0, 0 if len(levels) == 2 else 1])
    for _ in range(1000):
        miss = (counts @ powers - [0, (n - 1) / 2]) * weights
        held = np.flatnonzero(counts)
        held = held[np.unique(np.linspace(0, len(held) - 1, 60).astype(int))]
        source, goal = np.r_[held[0], held, held], np.r_[held[0], held - 1, held + 1].clip(0, len(levels) - 1)
        effects = (powers[goal] - powers[source]) * weights
        after = ((miss + effects[:, None] + effects) ** 2).sum(axis=2)
        after[
            (source[:, None] == source) & (counts[source] < 2) & (goal != source) & (goal != source)[:, None]
        ] = np.inf
        moves = list(np.unravel_index(after.argmin(), after.shape))
        if after.min() > after[0, 0] - 1e-12:
            break
        np.subtract.at(counts, source[moves], 1)
        np.add.at(counts, goal[moves], 1)
    return np.repeat(levels, counts)


def _rearrange(standard: Floats, values: Floats, corr: Floats, seed: int) -> None:
    """Swaps values between agents, within a variable, wherever that brings the correlations nearer."""
    n, size = standard.shape
    generator = np.random.RandomState(seed % 2**32)  # its stream is frozen across versions of NumPy
    misses = corr * (n - 1) - standard.T @ standard
    np.fill_diagonal(misses, 0)
    history = [(misses**2).sum()]
    while abs(misses).max() > _NEAR_ENOUGH * (n - 1) and len(history) < _MOST_SWEEPS:
        order = generator.permutation(n)
        for column in range(size):
            rows = np.take(order, generator.randint(n) + np.arange(min(n // 2, _PAIRS) * 2), mode="wrap")
            first, second = generator.permutation(rows).reshape(2, -1)
            apart = standard[first] - standard[second]
            effects = -apart[:, [column]] * apart
            effects[:, column] = 0
            gains = 2 * effects @ misses[column] - (effects**2).sum(axis=1)
            best = np.argsort(-gains.round(9), kind="stable")[: (gains > 1e-9).sum()]
            if len(best):
                totals = effects[best].cumsum(axis=0)
                last = int(((misses[column] - totals) ** 2).sum(axis=1).argmin())
                a, b = first[best[: last + 1]], second[best[: last + 1]]
                for table in (standard, values):
                    table[a, column], table[b, column] = table[b, column], table[a, column]
                misses[column] -= totals[last]
                misses[:, column] = misses[column]
        history.append((misses**2).sum())
        patience = 60 if n < _PAIRS else 10  # few agents offer few swaps in a sweep
        if len(history) > patience and history[-1] > 0.98 * history[-patience]:
            break


def _adjusted(standard: Floats, corr: Floats, normal: list[int]) -> Floats | None:
    """Normal variables may take any value, so their correlations can be made exact, with all others too."""
    others = [at for at in range(len(corr)) if at not in normal]
    now = standard.T @ standard / (len(standard) - 1)
    wanted = corr.copy()
    wanted[np.ix_(others, others)] = now[np.ix_(others, others)]
    slopes_now, left_now = regression(now, others, normal)
    if not is_possible(wanted) or np.linalg.eigvalsh(left_now)[0] < 1e-6:
        return None
    slopes, left = regression(wanted, others, normal)
    rest = _whitened(standard[:, normal] - standard[:, others] @ slopes_now)
    return np.asarray(standard[:, others] @ slopes + rest @ root(left))
