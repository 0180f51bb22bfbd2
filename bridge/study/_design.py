"""The cases of an experiment, and the seed of each run."""

import itertools
import json
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from bridge._base.checks import check_seed
from bridge._base.names import match
from bridge._base.seeds import derive_seed
from bridge.errors import InputError
from bridge.running import SEED, Case, Run
from bridge.study._spec import MOST_RUNS, Experiment, Range


@dataclass(frozen=True)
class Design:
    """Each case takes one entry from each factor."""

    factors: list[list[Case]]
    replicates: int
    seed: int

    def __len__(self) -> int:
        return math.prod(map(len, self.factors)) * self.replicates

    @property
    def names(self) -> list[str]:
        return [name for factor in self.factors for name in factor[0] if name != SEED]

    def __iter__(self) -> Iterator[Run]:
        """A seed follows from the varied values and the replicate, so further cases leave it as it is."""
        numbers = itertools.count(1)
        for case, parts in enumerate(itertools.product(*map(_with_repeats, self.factors)), 1):
            values = {name: value for part, _ in parts for name, value in part.items()}
            given = values.pop(SEED, None)
            repeats = {min(part): count for part, count in parts if count}
            for replicate in range(1, self.replicates + 1):
                seed = derive_seed(self.seed, "run", values, repeats, replicate)
                yield Run(next(numbers), case, replicate, seed if given is None else int(given), values)


def _with_repeats(factor: list[Case]) -> list[tuple[Case, int]]:
    """How often each entry has come before. A case that is given twice is run with other seeds."""
    seen: Counter[str] = Counter()
    counted = []
    for entry in factor:
        key = json.dumps(entry, sort_keys=True)
        counted.append((entry, seen[key] if entry else 0))
        seen[key] += 1
    return counted


def design_of(settings: Experiment, cases: Sequence[list[Case]], seed: int) -> Design:
    """`cases` are the factors from a CSV file or from BehaviorSpace."""
    factors, sampled = list(cases), settings.sampled
    if sampled:
        factors.append(_samples(sampled, settings, seed))
    for name, given in settings.vary.items():
        if name not in sampled:
            factors.append([{name: each} for each in (_steps(given) if isinstance(given, Range) else given)])
    check_size(math.prod(map(len, factors)) * settings.replicates)
    return Design(factors, settings.replicates, seed)


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"That makes {runs:,} runs or more, and the limit is {MOST_RUNS:,}.")


def _steps(span: Range) -> list[float]:
    """In decimal arithmetic, so that three steps of 0.1 reach 0.3."""
    first, step, last = (Decimal(repr(each)) for each in (span.start, span.step, span.to))
    count = int(abs(last - first) / step) + 1
    check_size(count)
    return [float(first + at * step.copy_sign(last - first)) for at in range(count)]


def _samples(spans: Mapping[str, Range], settings: Experiment, seed: int) -> list[Case]:
    count, names = settings.samples or 0, sorted(spans, key=str.casefold)
    # NumPy promises that RandomState's stream never changes, and stored studies rest on it.
    random = np.random.RandomState(derive_seed(seed, "design") % 2**32)
    if settings.design == "sobol":
        from scipy.stats import qmc

        with warnings.catch_warnings(action="ignore"):  # that only a power of 2 is balanced
            bits = (qmc.Sobol(len(names), scramble=False, bits=30).random(count) * 2**30).astype(np.int64)
        units = (bits ^ random.randint(2**30, size=len(names))) / 2**30  # a digital shift keeps the strata
    else:
        units = np.array([(random.permutation(count) + random.rand(count)) / count for _ in names]).T
    columns = {}
    for name, span in spans.items():
        low, high = sorted((span.start, span.to))
        values = low + units[:, names.index(name)] * (high - low + span.whole)
        columns[name] = (np.floor(values) if span.whole else values).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def in_models_terms(design: Design, known: Sequence[str]) -> Design:
    """With the model's own spelling of each name, and every number a float, so that neither moves a seed."""
    factors, taken = [], list[str]()
    for factor in design.factors:
        names = {name: match(name, [*known, SEED], "The model has no global") for name in factor[0]}
        taken += names.values()
        factors.append([{names[name]: _plain(value) for name, value in each.items()} for each in factor])
    for name in (name for name in taken if taken.count(name) > 1):
        raise InputError(f"{name} is varied twice.")
    for entry in (each for factor in factors for each in factor if SEED in each):
        check_seed(entry[SEED])
        if design.replicates > 1:
            raise InputError(f"With {SEED} given, all replicates would be the same run. Set replicates = 1.")
    return Design(factors, design.replicates, design.seed)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    if not isinstance(value, int | float | str) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"A parameter takes a number, true or false, text or a list, not {value!r}.")
    return value if isinstance(value, bool | str) else float(value) + 0.0
