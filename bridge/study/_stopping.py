"""Replicates until each mean has its precision. The choices rest on whole rounds, so on no order of runs."""

import array
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.names import match
from bridge.analysis import Estimate, Margin, further
from bridge.errors import InputError
from bridge.results import Journal
from bridge.running import Run
from bridge.study._design import Design
from bridge.study._ranges import MOST_RUNS
from bridge.study._spec import Experiment


class Stopping:
    def __init__(self, settings: Experiment, design: Design) -> None:
        given = settings.precision if isinstance(settings.precision, dict) else {"": settings.precision}
        self._given, self._design = (
            {name: Margin.read(each, "A precision") for name, each in given.items()},
            design,
        )
        self._most = min(settings.max_replicates, MOST_RUNS // design.cases)
        self._values: list[dict[str, Any]] = [
            defaultdict(lambda: array.array("d")) for _ in range(design.cases)
        ]
        self._wanted: dict[str, Margin] = {}

    def next_counts(self, journal: Journal, runs: Iterable[Run], counts: list[int]) -> list[int]:
        """After the round of these runs, which brought each case to its count."""
        known: dict[str, bool] = {}
        for run in runs:
            for name, value in (journal.finals(run.number) or {}).items():
                is_number = isinstance(value, int | float) and bool(np.isfinite(value))
                known[name] = known.get(name, False) or is_number
                if is_number:
                    self._values[run.case - 1][name].append(value)
        if known and not self._wanted:
            numeric = [name for name, is_number in known.items() if is_number]
            self._wanted = dict.fromkeys(numeric, self._given[""]) if "" in self._given else {}
            for name in self._given.keys() - {""}:
                self._wanted[match(name, numeric, "experiment.precision: there is no numeric output")] = (
                    self._given[name]
                )
            if not self._wanted:
                raise InputError("experiment.precision needs an output that is a number.")
        return [further(self._estimates(at).values(), made, self._most) for at, made in enumerate(counts)]

    def _estimates(self, at: int) -> dict[str, Estimate]:
        return {
            name: Estimate.of(np.array(self._values[at][name]), each)
            for name, each in sorted(self._wanted.items())
        }

    def table(self) -> pd.DataFrame:
        columns = ["case", "output", *Estimate._fields, "reached"]
        rows = [
            {"case": point.number}
            | {
                f"{name} (parameter)" if name in columns else name: value
                for name, value in point.values.items()
            }
            | {"output": name, **each._asdict(), "reached": each.is_reached}
            for point in self._design.points()
            for name, each in self._estimates(point.number - 1).items()
        ]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)

    def notes(self, table: pd.DataFrame) -> list[str]:
        missed = table[~table["reached"].astype(bool)]
        return [
            f"The precision was not reached for {', '.join(missed['output'].unique())}, in "
            f"{missed['case'].nunique():,} of {self._design.cases:,} cases. A case gets up to "
            f"{self._most:,} replicates "
            "(experiment.max_replicates), and none more if most give no value. The table precision "
            "has the details."
        ] * bool(len(missed))
