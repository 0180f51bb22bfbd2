"""From findings to a Table: one triangle, the meaning of the diagonal, and the kind of coefficient."""

import re

import numpy as np

from bridge._base.arrays import Floats
from bridge.errors import InputError
from bridge.tables._table import Table
from bridge.tables.reading._findings import Findings, label
from bridge.tables.reading._options import Options

_SAME = 1e-9
_RANKS = re.compile(r"spearman(?!.brown)|kendall|polychoric|tetrachoric|polyserial", re.IGNORECASE)
_RELIABILITY = re.compile(r"reliabilit|alpha|α|omega|internal consistenc|\bave\b|variance extracted|fornell")
_SD_ON_DIAGONAL = re.compile(
    r"(standard deviations?|sds?)( are| appear| is)?( \w+)? (on|in|along) (the )?(main )?diag"
)


def assemble(findings: Findings, prose: str, options: Options) -> Table:
    """`prose` is all the text around and in the table, in which notes say what the numbers are."""
    notes = findings.notes
    mean, sd = _statistic(findings, "mean"), _statistic(findings, "sd")
    if sd is None and (variance := _statistic(findings, "variance")) is not None:
        sd = np.sqrt(np.maximum(variance, 0))
    _require_unshifted(findings)
    if len(findings.names) == 1 and mean is None:
        raise InputError(f"only one variable was found, {findings.names[0]}, and no correlation.")
    matrix = _one_triangle(findings, options.triangle)
    meaning = options.diagonal or _meaning_of_diagonal(findings, sd, prose.casefold())
    diagonal = findings.matrix.diagonal()
    if meaning == "ignore":
        if (abs(diagonal - 1) > _SAME).any():
            notes.append("The diagonal holds reliabilities or the like. It was taken as 1.")
    else:
        for at in np.flatnonzero(~(diagonal > 0)):
            raise InputError(f"the diagonal needs a {label(meaning)} above 0 for {findings.names[at]}.")
        spread = diagonal if meaning == "sd" else np.sqrt(diagonal)
        sd = spread if sd is None else sd
        if meaning == "variance":
            matrix = matrix / np.outer(spread, spread)
            notes.append("The numbers were read as covariances, with the variances on the diagonal.")
        else:
            notes.append("The diagonal was read as the SDs.")
    np.fill_diagonal(matrix, 1)
    _fill_blanks(matrix, findings, options.blank)
    for j, i in np.argwhere(abs(matrix) > 1 + _SAME):
        raise InputError(
            f"{findings.lines.get(int(i)) or findings.lines[int(j)]}: {findings.pair(i, j)} is "
            f"{matrix[i, j]:g}, but a correlation lies between -1 and 1. Check that cell. (Covariances need "
            "their variances on the diagonal, and raw data is not a table of correlations.)"
        )
    matrix = _as_pearson(matrix, prose, options.coefficient, notes)
    table = Table(corr=matrix, mean=mean, sd=sd, names=findings.names)
    table.notes = notes
    return table


def _statistic(findings: Findings, kind: str) -> Floats | None:
    found = findings.statistics[kind]
    if not found:
        return None
    for at, name in enumerate(findings.names):
        if at not in found:
            raise InputError(f"{name} has no {label(kind)}, but other variables have. Fill in that cell.")
    return np.array([found[at] for at in range(len(found))])


def _require_unshifted(findings: Findings) -> None:
    """A row with a cell too few or too many has its 1 beside the diagonal, posing as a correlation."""
    diagonal = findings.matrix.diagonal()
    for i in np.flatnonzero(diagonal != 1).tolist():
        if findings.statistics["sd"].get(i) == 1 and i == 0 and len(diagonal) > 1 and diagonal[1] == 1:
            raise InputError(
                f"{findings.lines[i]}: {findings.names[i]} has an SD of 1 and no diagonal. Is a cell missing?"
            )
        for j in np.flatnonzero(findings.matrix[i] == 1).tolist():
            if (diagonal == 1).any() and findings.matrix[j, i] != 1:
                raise InputError(
                    f"{findings.lines[i]}: {findings.pair(i, j)} is 1, and the row's diagonal is not. Has "
                    "the row a cell too few or too many? If that correlation is 1, write 1 on the diagonal "
                    "too."
                )


def _one_triangle(findings: Findings, triangle: str | None) -> Floats:
    """A symmetric matrix, NaN where neither triangle has a number."""
    printed = findings.matrix
    below = np.tri(len(printed), k=-1, dtype=bool)
    lower, upper = (np.where(below, each, np.nan) for each in (printed, printed.T))
    slack = findings.slack
    if triangle is None and len(printed) > 2:
        # A triangular matrix as a program stores it: zeros on one side stand for nothing.
        for name, side, other in (("lower", lower, upper), ("upper", upper, lower)):
            if (other[below] == 0).all() and np.nan_to_num(side[below]).all():
                triangle = name
                findings.notes.append(f"Only the {name} triangle was read: the other is all zeros.")
    if triangle is None:
        # R prints each column with as many digits as it needs. The longer of two numbers is kept.
        for i, j in np.argwhere(abs(lower - upper) > _SAME + 1.001 * np.maximum(slack, slack.T)):
            raise InputError(
                f"{findings.pair(i, j)} is {lower[i, j]:.12g} below the diagonal and {upper[i, j]:.12g} "
                "above it. If the triangles describe different groups or measures, choose one with "
                "--triangle lower or --triangle upper (triangle=); otherwise correct the cell."
            )
    take_upper = np.isnan(lower) | ((slack > slack.T) & ~np.isnan(upper))
    chosen = {"lower": lower, "upper": upper, None: np.where(take_upper, upper, lower)}[triangle]
    in_brackets = {"lower": findings.bracketed, "upper": findings.bracketed.T}.get(
        triangle or "", findings.bracketed | findings.bracketed.T
    )
    for i, j in np.argwhere(in_brackets & below):
        raise InputError(
            f"{findings.pair(i, j)} is in brackets, off the diagonal. If they mean a negative number, write "
            "a minus sign; if it is a reliability, the row has a cell too few or too many."
        )
    return np.where(below, chosen, chosen.T)


def _meaning_of_diagonal(findings: Findings, sd: Floats | None, prose: str) -> str:
    diagonal = findings.matrix.diagonal()
    odd = abs(diagonal - 1) > _SAME
    if not odd.any():
        return "ignore"
    complete = bool((diagonal > 0).all())
    if _SD_ON_DIAGONAL.search(prose):
        return "sd"
    if sd is not None and complete and np.allclose(diagonal, sd**2, rtol=0.03, atol=0.006):
        return "variance"
    says_covariance = bool(re.search(r"[ck]ovarian[cz]", prose))
    says_correlation = bool(re.search(r"[ck]orrelation", prose))
    if ((diagonal[odd] > 0) & (diagonal[odd] < 1)).all():
        is_marked = findings.bracketed.diagonal()[odd].all() or _RELIABILITY.search(prose)
        if not says_covariance and (is_marked or (sd is not None and (diagonal[odd] >= 0.5).all())):
            return "ignore"
        looks_like_variances = False
    else:
        looks_like_variances = sd is None and 2 * odd.sum() > len(odd) and not findings.bracketed.any()
    if complete and not says_correlation and (says_covariance or looks_like_variances):
        return "variance"
    at = int(odd.argmax())
    raise InputError(
        f"{findings.lines[at]}: the diagonal has {diagonal[at]:g} for {findings.names[at]}, where "
        "correlations have 1. Say what it holds: --diagonal ignore for reliabilities, --diagonal variance "
        "for a table of covariances, or --diagonal sd (diagonal=). If it is a correlation, a row or a cell "
        "is missing."
    )


def _fill_blanks(matrix: Floats, findings: Findings, blank: float | None) -> None:
    missing = [(int(i), int(j)) for i, j in np.argwhere(np.isnan(matrix) & np.tri(len(matrix), dtype=bool))]
    if not missing:
        return
    if blank is None:
        i, j = missing[0]
        if (j, i) in findings.unread or np.isnan(findings.matrix[np.tril_indices(len(matrix), -1)]).all():
            i, j = j, i
        found = f"is {findings.unread[i, j]!r}, not a number" if (i, j) in findings.unread else "is blank"
        more = f" ({len(missing) - 1:,} more correlations are missing too)" if len(missing) > 1 else ""
        where = f"{findings.lines[i]}: " if i in findings.lines else ""
        raise InputError(
            f"{where}{findings.pair(i, j)} {found}{more}. Fill it in, or give the value to use for every "
            "missing correlation with --blank, such as --blank 0 (blank=)."
        )
    matrix[np.isnan(matrix)] = blank
    listed = ", ".join(findings.pair(i, j) for i, j in missing[:10])
    more = f" and {len(missing) - 10:,} more" if len(missing) > 10 else ""
    findings.notes.append(f"Missing correlations were taken as {blank:g}: {listed}{more}.")


def _as_pearson(matrix: Floats, prose: str, coefficient: str | None, notes: list[str]) -> Floats:
    """Rank correlations become the Pearson correlations that normal variables with those ranks have."""
    if coefficient is None and (found := _RANKS.search(prose)):
        raise InputError(
            f"the table mentions {found[0]!r}, so its coefficients may not be Pearson's. Pass --coefficient "
            "spearman or kendall to convert them, or --coefficient pearson to take them as they are "
            "(coefficient=)."
        )
    if coefficient in (None, "pearson"):
        return matrix
    notes.append(
        f"{coefficient.title()}'s coefficients were converted to Pearson's, as for normal variables."
    )
    return 2 * np.sin(np.pi * matrix / 6) if coefficient == "spearman" else np.sin(np.pi * matrix / 2)
