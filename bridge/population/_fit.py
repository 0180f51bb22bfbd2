"""How near a population is to its table, and how near chance alone would leave it."""

import numpy as np
import pandas as pd

from bridge._names import match_columns
from bridge.errors import InputError
from bridge.population._table import Floats, Table, scales

_ENOUGH = 200  # agents, for the population's own fourth moments to be of use


def fit(table: Table, agents: pd.DataFrame) -> pd.DataFrame:
    """The table's means, SDs and correlations beside those of `agents`.

    Returns:
        A row for each statistic: `statistic` ("mean", "sd" or "r"), `variable`, `other` (for r), `target`,
        `achieved`, and `se`, the standard error of a random sample of this size. From 200 agents on, the
        standard errors hold for any margins; for fewer they assume normal ones.
    """
    names = table.names
    try:
        columns = match_columns(names, [str(column) for column in agents.columns], "agents")
        values = agents.rename(columns=str)[columns].to_numpy(dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The table's variables must be numbers in every agent.") from None
    n = len(values)
    mean, sd = scales(table)
    with np.errstate(all="ignore"):  # one agent, or a constant, has no SD or correlation: NaN
        centre = values.sum(axis=0) / n
        spread = np.sqrt(((values - centre) ** 2).sum(axis=0) / max(n - 1, 0))
        scores = (values - centre) / spread
        corr = scores.T @ scores / max(n - 1, 0)
        sd_variance, r_variance = (
            _variances(scores, corr) if n >= _ENOUGH else (0.5, (1 - table.corr**2) ** 2)
        )
        i, j = np.triu_indices(len(names), 1)
        errors = np.concatenate([sd, sd * np.sqrt(sd_variance), np.sqrt(r_variance[i, j])]) / np.sqrt(n)
    return pd.DataFrame(
        {
            "statistic": ["mean"] * len(names) + ["sd"] * len(names) + ["r"] * len(i),
            "variable": [*names, *names, *(names[at] for at in i)],
            "other": [""] * (2 * len(names)) + [names[at] for at in j],
            "target": np.concatenate([mean, sd, table.corr[i, j]]),
            "achieved": np.concatenate([centre, spread, corr[i, j]]),
            "se": errors,
        }
    )


def _variances(scores: Floats, corr: Floats) -> tuple[Floats, Floats]:
    """n times the variance of each relative SD and each r, by the delta method."""
    squares = scores**2
    m22, m31 = squares.T @ squares / len(scores), (squares * scores).T @ scores / len(scores)
    m4 = m22.diagonal()
    of_r = m22 - corr * (m31 + m31.T) + corr**2 / 4 * (m4[:, None] + m4 + 2 * m22)
    return np.maximum(m4 - 1, 0) / 4, np.maximum(of_r, 0)
