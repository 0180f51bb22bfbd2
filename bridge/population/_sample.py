"""Drawing a population from a table, on either back end."""

import secrets
import warnings

import numpy as np
import pandas as pd
import scipy

from bridge._checks import MAX_SEED, check_choice, check_seed, whole_number
from bridge.errors import BridgeWarning, InputError, UnavailableError
from bridge.population import _numpy_backend, _r_backend
from bridge.population._table import Table, scales

MAX_VALUES = 200_000_000
_ROUNDING = 1e-8  # how far below 0 rounding can put an eigenvalue of a singular matrix


def sample(
    table: Table, n: int, *, seed: int | None = None, backend: str = "auto", method: str = "symmetric"
) -> pd.DataFrame:
    """Draw `n` agents from the multivariate normal distribution that `table` describes.

    With independent standard normals Z and a factor F of the correlations C (F'F = C), the population is
    Z F, then multiplied by the SDs and shifted by the means. Scaling must come last: mixing columns that
    are already scaled changes their means and SDs.

    Args:
        table: From `read_table` or `Table`.
        n: The number of agents.
        seed: As for R's `set.seed`. Without one, a seed is picked and recorded.
        backend: "r", "numpy", or "auto": R if it works, else NumPy, with a `BridgeWarning` that says why.
        method: "symmetric" takes the symmetric square root of C and fills Z agent by agent, as
            `mvtnorm::rmvnorm` does. "paper" follows Nissen & Saft (2014): F' = E diag(sqrt(lambda)), and Z
            is filled variable by variable.

    Returns:
        A row for each agent and a column for each variable. `.attrs` holds the `seed`, `method` and
        `backend`, the back end's `versions`, and `notes` on all that was assumed or replaced.
    """
    if not isinstance(table, Table):
        raise InputError(f"sample takes a Table, not a {type(table).__name__}. Use bridge.read_table first.")
    n = whole_number(f"With {len(table.corr)} variables, n", n, 1, MAX_VALUES // len(table.corr))
    seed = secrets.randbelow(MAX_SEED) if seed is None else check_seed(seed)
    check_choice("backend", backend, ["auto", "r", "numpy"])
    check_choice("method", method, ["symmetric", "paper"])
    _require_feasible(table)

    notes = []
    if backend != "numpy":
        problem = _r_backend.problem()
        if problem and backend == "r":
            raise UnavailableError(f"The R back end cannot run: {problem}")
        if problem:
            notes.append(f"NumPy drew the population in place of R: {problem}")
        backend = "numpy" if problem else "r"
    if backend == "r":
        scores = _r_backend.standard_scores(table.corr, n, seed, method)
        versions = _r_backend.versions()
    else:
        scores = _numpy_backend.standard_scores(table.corr, n, seed, method)
        versions = {"NumPy": np.__version__, "SciPy": scipy.__version__}
        if method == "paper":
            notes.append(
                "The paper's method depends on the signs of eigenvectors, which differ between builds of "
                "LAPACK. R may draw other, equally valid agents from this seed; the default method never "
                "does."
            )
    for what, values, default in (("means", table.mean, 0), ("SDs", table.sd, 1)):
        if values is None:
            notes.append(f"The table has no {what}, so each is taken as {default}, as for standard scores.")
    for note in notes:
        warnings.warn(note, BridgeWarning, stacklevel=2)

    mean, sd = scales(table)
    scores *= sd
    scores += mean
    agents = pd.DataFrame(scores, columns=table.names, copy=False)
    agents.attrs = {
        "seed": seed,
        "method": method,
        "backend": backend,
        "versions": versions,
        "notes": [*table.notes, *notes],
    }
    return agents


def _require_feasible(table: Table) -> None:
    smallest = np.linalg.eigvalsh(table.corr)[0]
    if smallest < -_ROUNDING:
        raise InputError(
            f"{table.source or 'The table'}: no population can have these correlations together (the "
            f"smallest eigenvalue is {smallest:.3g}, below 0). Check for a misprint or a lost minus sign."
        )
