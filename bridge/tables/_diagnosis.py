"""Whether any population can have a table's correlations, and if not, which cells are likely to blame."""

from dataclasses import dataclass

import numpy as np

from bridge._base.arrays import Floats
from bridge._base.linalg import ROUNDING, is_possible, regression
from bridge.tables._table import Table

_MOST_SUSPECTS = 8
_SEARCHED = 60  # variables: those that weigh most in the contradiction
_TRIED = 13  # cells of a row
_COST_OF_A_SIGN = 0.06  # the variance that turning one more sign must free
_PRINTED = 0.005  # what rounding to two decimals can hide

Cell = tuple[int, int]


@dataclass(frozen=True)
class Suspect:
    """A correlation that may be misprinted, and the range that it could have on the `basis` given."""

    pair: tuple[str, str]
    value: float
    low: float
    high: float
    basis: str


@dataclass(frozen=True)
class Diagnosis:
    """`str()` gives the explanation in words."""

    min_eigenvalue: float
    feasible: bool
    suspects: list[Suspect]  # likeliest first
    hint: str = ""

    def __str__(self) -> str:
        eigenvalue = f"the smallest eigenvalue is {self.min_eigenvalue:.4g}"
        if self.feasible:
            state = "the table is singular" if self.min_eigenvalue < ROUNDING else eigenvalue
            return f"a population can have these correlations ({state})."
        lines = [f"no population can have these correlations ({eigenvalue}, below 0). {self.hint}".strip()]
        lines.append("Suspects, likeliest first:")
        for each in self.suspects:
            digits = next(d for d in (2, 3, 4, 6) if d == 6 or round(each.value, d) not in _ends(each, d))
            value, low, high = (short(number, digits) for number in (each.value, each.low, each.high))
            lines.append(
                f"  r({', '.join(each.pair)}) is {value}, but must lie between {low} and {high} {each.basis}."
            )
        return "\n".join(
            [*lines, "Check these cells, or pass --repair (repair=True) to take the nearest possible table."]
        )


def _ends(suspect: Suspect, digits: int) -> tuple[float, float]:
    return round(suspect.low, digits), round(suspect.high, digits)


def short(correlation: float, digits: int = 2) -> str:
    """As journals print it: -.38."""
    return f"{correlation:z.{digits}f}".replace("0.", ".", 1)


def diagnose(table: Table) -> Diagnosis:
    """Tell whether a population can have the correlations of `table`, and name suspect cells if not.

    The matrix must have no eigenvalue below 0. Suspects are guesses: they are cells that would mend that,
    and only the paper's authors know which is wrong.
    """
    corr, names = table.corr, table.names
    values, vectors = np.linalg.eigh(corr)
    if values[0] >= -ROUNDING:
        return Diagnosis(float(values[0]), True, [])
    negative = values < -ROUNDING
    excess = (vectors[:, negative] * -values[negative]) @ vectors[:, negative].T  # what a repair would add
    involved = np.argsort(-excess.diagonal(), kind="stable")[:_SEARCHED].tolist()

    def suspect(matrix: Floats, cell: Cell, basis: str, others: list[int] | None = None) -> Suspect:
        i, j = sorted(cell)
        others = [at for at in range(len(corr)) if at not in cell] if others is None else others
        if len(others) == 1:
            beside = [sorted((at, others[0])) for at in (i, j)]
            basis = "with " + " and ".join(
                f"r({names[a]}, {names[b]}) = {short(matrix[a, b])}" for a, b in beside
            )
        return Suspect((names[i], names[j]), float(corr[i, j]), *_range(matrix, i, j, others), basis)

    turned, alone = _mending_alone(corr, values, vectors)
    row, signs = _lost_signs(corr, involved[:5]) if not turned and len(corr) <= 500 else (0, [])
    mended = _with_signs_turned(corr, signs)
    suspects = [suspect(mended, cell, "if the other lost signs are put back") for cell in signs]
    alone = [cell for cell in [*turned, *alone] if set(cell) not in map(set, signs)]
    suspects += [
        suspect(corr, cell, "if all other cells are right")
        for cell in alone[: max(0, _MOST_SUSPECTS - len(signs))]
    ]
    if not suspects:
        for cell in _largest(np.triu(abs(excess), 1), _MOST_SUSPECTS):
            others = _consistent_with(corr, cell, involved)
            outside = suspect(corr, cell, f"to agree with {len(others)} of the other variables", others)
            suspects += [outside] * (not outside.low <= outside.value <= outside.high)
    hint = ""
    if values[0] >= -_PRINTED * (abs(vectors[:, 0]).sum() ** 2 - 1) and abs(excess).max() < _PRINTED:
        hint = "Rounding alone could explain this, as when one variable is the sum of others."
    elif signs:
        hint = f"Minus signs lost from {len(signs)} correlations of {names[row]} would explain this."
    return Diagnosis(float(values[0]), False, suspects, hint)


def _range(corr: Floats, i: int, j: int, others: list[int]) -> tuple[float, float]:
    """The values of r(i, j) that keep its partial correlation, given the others, between -1 and 1."""
    left = regression(corr, others, [i, j])[1]
    centre, half = corr[i, j] - left[0, 1], np.sqrt(max(left[0, 0] * left[1, 1], 0))
    return float(max(centre - half, -1)), float(min(centre + half, 1))


def _largest(scores: Floats, count: int) -> list[Cell]:
    """The cells with the largest scores above 0. Among equals, the one printed last comes first."""
    flat = np.flatnonzero(scores > 0)
    order = np.argsort(np.round(scores.ravel()[flat], 9), kind="stable")[::-1][:count]
    return [divmod(int(at), len(scores)) for at in flat[order]]


def _mending_alone(corr: Floats, values: Floats, vectors: Floats) -> tuple[list[Cell], list[Cell]]:
    """Cells that can mend the table alone: by their sign, and otherwise. Each list has the likeliest first.

    What the other variables leave of a pair is the inverse of its 2 x 2 block in the inverse matrix, so
    one inverse gives every cell's range.
    """
    if (values < -ROUNDING).sum() > 1:
        return [], []
    inverse = (vectors / np.where(values < -ROUNDING, values, np.maximum(values, 1e-10))) @ vectors.T
    diagonal = inverse.diagonal()
    with np.errstate(all="ignore"):
        determinant = np.outer(diagonal, diagonal) - inverse**2
        able = np.triu((determinant < 0) & np.outer(diagonal < 0, diagonal < 0), 1)
        offset, half = -inverse / determinant, np.sqrt(np.outer(diagonal, diagonal)) / -determinant
        # The mended matrix's determinant, up to a factor: the further from singular, the more plausible.
        turned = np.where(able, (half**2 - (offset - 2 * corr) ** 2) * -determinant, 0)
        nearness = np.where(able & (turned <= 0), 1 / (abs(offset) - half), 0)
    return _largest(turned, _MOST_SUSPECTS), _largest(nearness, _MOST_SUSPECTS)


def _lost_signs(corr: Floats, rows: list[int]) -> tuple[int, list[Cell]]:
    """The variable whose correlations, with a few minus signs put back, fit the rest of the table best."""
    best: tuple[float, int, list[Cell]] = (-np.inf, 0, [])
    for row in rows:
        others = [at for at in range(len(corr)) if at != row]
        rest, cells = corr[np.ix_(others, others)], corr[row, others]
        if not is_possible(rest - 2 * ROUNDING * np.eye(len(rest))):
            continue
        # Try every set of the largest positive cells. The share that the others explain must stay below 1.
        positive = np.argsort(-cells, kind="stable")[: min(_TRIED, (cells > 0).sum())]
        sets = (np.arange(2 ** len(positive))[:, None] >> np.arange(len(positive))) & 1
        trials = np.tile(cells, (len(sets), 1))
        trials[:, positive] *= 1 - 2 * sets
        unexplained = 1 - (trials @ np.linalg.inv(rest) * trials).sum(axis=1)
        chosen = int(
            np.where(unexplained > 0, unexplained - _COST_OF_A_SIGN * sets.sum(axis=1), -np.inf).argmax()
        )
        if unexplained[chosen] > 0:
            found = [(row, others[at]) for at in positive[sets[chosen] == 1]]
            best = max(best, (np.linalg.slogdet(rest)[1] + np.log(unexplained[chosen]), row, found))
    return best[1:]


def _with_signs_turned(corr: Floats, cells: list[Cell]) -> Floats:
    turned = corr.copy()
    for i, j in cells:
        turned[i, j] = turned[j, i] = -corr[i, j]
    return turned


def _consistent_with(corr: Floats, cell: Cell, candidates: list[int]) -> list[int]:
    """Variables that contradict neither of the cell's two, taken so as to narrow its range most."""
    others: list[int] = []
    left = [at for at in candidates if at not in cell]
    while left:
        left = [
            at for at in left if all(is_possible(corr[np.ix_(v := [*others, at, end], v)]) for end in cell)
        ]
        ranges = [_range(corr, *cell, [*others, at]) for at in left]
        misses = [max(low - corr[cell], corr[cell] - high) for low, high in ranges]
        if left:
            others.append(left.pop(int(np.argmax(misses))))
            if max(misses) > 0:
                break
    return others
