"""Drawing agents from a table: all at once with `sample`, or time and again with a `Sampler`."""

import copy
import secrets
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.arrays import Floats
from bridge._base.checks import MAX_SEED, check_choice, check_seed, whole_number
from bridge._base.notes import warn
from bridge.errors import InputError, UnavailableError
from bridge.population import _r_backend
from bridge.population._given import Given
from bridge.population._groups import COLUMN, Groups, completed
from bridge.population._numpy_backend import NumpySource
from bridge.population._plan import make_plan
from bridge.tables import Table, scales

MAX_VALUES = 200_000_000  # in one draw
_CHUNK = 2_000_000  # values

_SIGNS = (
    "The paper's method depends on the signs of eigenvectors, which differ between builds of LAPACK. R may "
    "draw other, equally valid agents from this seed; with the default method it never does."
)


def sample(
    table: Table,
    n: int,
    *,
    seed: int | None = None,
    backend: str = "auto",
    method: str = "symmetric",
    margins: Mapping[str, Any] | None = None,
    repair: bool = False,
    exact: bool = False,
    given: Any = None,
    groups: Any = None,
    between: Any = None,
) -> pd.DataFrame:
    """Draw `n` agents with the means, SDs and Pearson correlations of `table`.

    With independent standard normals Z and a factor F of the correlations C (F'F = C), the scores are Z F.
    They are then scaled, or turned into each variable's margin. Scaling must come last: mixing columns that
    are already scaled changes their means and SDs.

    Args:
        table: From `read_table` or `Table`.
        n: The number of agents.
        seed: As for R's `set.seed`. Without one, a seed is picked and recorded.
        backend: "r", "numpy", or "auto": R if it works, else NumPy, with a `BridgeWarning` that says why.
        method: "symmetric" takes the symmetric square root of C and fills Z agent by agent, as
            `mvtnorm::rmvnorm` does. "paper" follows Nissen & Saft (2014): F' = E diag(sqrt(lambda)), and Z
            is filled variable by variable.
        margins: For variables that are not normal, such as {"Manager": "binary", "Trust": "likert:1:7"}.
        repair: Take the nearest possible correlations, if no population can have the table's.
        exact: Give these n agents the table's statistics, and not only the distribution that they come from.
        given: Known variables, as a DataFrame or a dict such as {"Age": 20}. The others follow.
        groups: The sizes of groups whose agents are alike, as a list or a dict from names to sizes.
        between: The correlations between two agents of one group: a matrix, or a dict from pairs of names.

    Returns:
        A row for each agent and a column for each variable. `.attrs` holds the `seed`, `method`, `backend`
        and its `versions`, a repair's `changes`, the `codes` of nominal variables, and `notes` on all that
        was assumed or replaced.
    """
    whole_number("n", n, 1)
    sampler, notes = prepared(table, seed, backend, method, margins, repair, exact)
    agents = sampler.draw(n, given=given, groups=groups, between=between)
    warn([*notes, *agents.attrs["notes"][len(sampler._attrs["notes"]) :]])
    return agents


class Sampler:
    """One stream of agents. Successive draws continue it: 3 and then 2 agents are the 5 of a single draw.

    The arguments are those of `sample`.
    """

    def __init__(
        self,
        table: Table,
        *,
        seed: int | None = None,
        backend: str = "auto",
        margins: Mapping[str, Any] | None = None,
        repair: bool = False,
    ) -> None:
        warn(self._prepare(table, seed, backend, "symmetric", margins, repair, False))

    def _prepare(
        self,
        table: Table,
        seed: int | None,
        backend: str,
        method: str,
        margins: Any,
        repair: bool,
        exact: bool,
    ) -> list[str]:
        self._seed = secrets.randbelow(MAX_SEED) if seed is None else check_seed(seed)
        check_choice("backend", backend, ["auto", "r", "numpy"])
        check_choice("method", method, ["symmetric", "paper"])
        for name, value in (("repair", repair), ("exact", exact)):
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be True or False, but it is {value!r}.")
        self._method, self._exact = method, exact
        self._plan = plan = make_plan(table, margins, repair, exact)
        problem = None if backend == "numpy" else _r_backend.problem()
        if problem and backend == "r":
            raise UnavailableError(f"The R back end cannot run: {problem}")
        in_r = backend != "numpy" and not problem
        self._source = _r_backend.source(self._seed) if in_r else NumpySource(self._seed)
        notes = [f"NumPy drew the population in place of R: {problem}"] * bool(problem)
        notes += [_SIGNS] * (method == "paper" and not in_r)
        self._attrs: dict[str, Any] = {
            "seed": self._seed,
            "method": method,
            "backend": self._source.name,
            "versions": self._source.versions,
            "changes": _Shared(plan.table.changes),
            "codes": plan.codes,
            "notes": [*plan.table.notes, *notes],
        }
        return [*plan.notes, *notes]

    def _restarted(self, seed: int) -> "Sampler":
        """A stream of the same population from another seed, without fitting the margins again."""
        other = copy.copy(self)
        other._seed, other._source, other._attrs = (
            seed,
            type(self._source)(seed),
            self._attrs | {"seed": seed},
        )
        return other

    @property
    def table(self) -> Table:
        """What the stream's means, SDs and correlations are, after margins and any repair."""
        return self._plan.table

    def draw(self, n: int, *, given: Any = None, groups: Any = None, between: Any = None) -> pd.DataFrame:
        """The next `n` agents."""
        plan, size = self._plan, len(self._plan.latent)
        n = whole_number(f"With {size} variables, n", n, 0, MAX_VALUES // size)
        notes: list[str] = []
        if given is not None or groups is not None or between is not None:
            agents = self._dependent(n, given, groups, between)
        elif self._exact:
            values, notes = self._exact_values(n)
            agents = plan.frame(values)
        elif plan.is_normal:
            agents = plan.frame(self._source.draw(plan.latent, *scales(plan.table), n, self._method))
        else:
            scores = self._source.draw(plan.latent, np.zeros(size), np.ones(size), n, self._method)
            agents = plan.frame(plan.values(scores))
        agents.attrs = self._attrs | {"notes": [*self._attrs["notes"], *notes]}
        return agents

    def chunks(self, n: int) -> Iterator[pd.DataFrame]:
        """The next `n` agents, a few megabytes at a time: for `write_agents`, with any n."""
        n, rows = whole_number("n", n, 0), max(1, _CHUNK // len(self._plan.latent))
        return (self.draw(min(rows, n - start)) for start in range(0, max(n, 1), rows))

    def _exact_values(self, n: int) -> tuple[Floats, list[str]]:
        from bridge.population._exact import exact_values

        plan, size = self._plan, len(self._plan.latent)
        normals = self._source.normals(n * size).reshape(
            (n, size), order="F" if self._method == "paper" else "C"
        )
        values = exact_values(plan, normals, self._method, self._seed)
        if plan.is_normal:
            return values, []
        mean, sd = scales(plan.table)
        misses = [(values.mean(axis=0) - mean) / sd, values.std(axis=0, ddof=1) / sd - 1]
        misses.append(np.corrcoef(values, rowvar=False) - plan.table.corr)
        means, sds, correlations = (float(abs(each).max()) for each in misses)
        return values, [
            f"These margins allow no exact fit. Rearranging came within {correlations:.2g} of each "
            f"correlation, {means:.2g} SD of each mean, and {sds:.2%} of each SD."
        ] * (max(means, sds, correlations) > 1e-10)

    def _dependent(self, n: int, given: Any, groups: Any, between: Any) -> pd.DataFrame:
        if self._exact or self._method == "paper":
            raise InputError("given= and groups= go with neither exact=True nor method='paper'.")
        plan = self._plan
        known = Given(plan, given, n)
        grouped = None if groups is None and between is None else Groups(plan, groups, between, n)
        if grouped and known.is_discrete:
            raise InputError("In groups, only continuous variables can be given.")
        others = sorted(set(range(len(plan.latent))) - set(known.positions))
        width = known.normals_needed + len(others)
        scores = np.zeros((n, len(plan.latent)))
        step = max(1, n if grouped else _CHUNK // max(width, 1))
        for start in range(0, n, step):
            rows, count = slice(start, start + step), min(step, n - start)
            for_known, normals = np.hsplit(
                self._source.normals(count * width).reshape(count, width), [known.normals_needed]
            )
            parts = known.positions, known.scores(rows, for_known), normals
            scores[rows, others] = grouped.complete(*parts) if grouped else completed(plan.latent, *parts)
        values = plan.values(scores)
        values[:, known.positions] = known.values
        agents = plan.frame(values).set_axis(known.index)
        return agents.assign(**{COLUMN: pd.Series(grouped.labels).array}) if grouped else agents


def prepared(
    table: Table, seed: int | None, backend: str, method: str, margins: Any, repair: bool, exact: bool
) -> tuple[Sampler, list[str]]:
    """A sampler, and the notes to warn of. With `exact` or the paper's method it is for one draw."""
    sampler = Sampler.__new__(Sampler)
    return sampler, sampler._prepare(table, seed, backend, method, margins, repair, exact)


class _Shared(list[Any]):
    """pandas copies `attrs` deeply in most operations, which a long list of changes would make slow."""

    def __deepcopy__(self, memo: object) -> "_Shared":
        return self
