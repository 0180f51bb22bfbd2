"""What a folder already holds of a study: its own runs, or those of a smaller experiment."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bridge._base.toml import validated
from bridge.errors import InputError
from bridge.results import Journal, check_free, found_manifest, has_results, read_manifest, stored_runs
from bridge.running import Run
from bridge.simulation import Engine
from bridge.study._design import Design, Point
from bridge.study._inputs import Inputs, settings_of
from bridge.study._spec import Study


def own_tables(study: Study) -> list[str]:
    """Beyond those of every experiment."""
    return [*study.record.agentsets, *["precision"] * bool(study.experiment and study.experiment.precision)]


def earlier_manifest(inputs: Inputs, output: Path, overwrite: bool) -> dict[str, Any] | None:
    """That of runs to go on from, if there are any. It is an error if anything else is in the way."""
    there, identity = None if overwrite else found_manifest(output), inputs.identity
    if there and there["kind"] == "experiment":
        there = read_manifest(output)
        differences = [] if there["identity"] == identity else _differences(inputs, there)
        is_void = there["identity"] != identity and not has_results(
            output, there
        )  # as before a model is mended
        if differences and not is_void:
            raise InputError(
                f"{output} already holds another study's results: it differs in "
                f"{', '.join(differences[:5])}. Choose another folder, or pass --overwrite."
            )
        identity = there["identity"]
        there = None if is_void else there
    check_free(output, "experiment", identity, inputs.files.values(), overwrite, own_tables(inputs.study))
    return there if there and there["kind"] == "experiment" else None


def _differences(inputs: Inputs, manifest: dict[str, Any]) -> list[str]:
    """In what the two studies differ, but for their experiments."""

    def core(study: Study, hashes: dict[str, Any], hoped: object) -> dict[str, Any]:
        settings = settings_of(study.model_copy(update={"experiment": None}), inputs.plan.is_netlogo)
        files = {
            f"the content of {each['name']}": (role, each)
            for role, each in hashes.items()
            if role not in ("study", "cases")
        }
        everything = [each for role, each in hashes.items() if role not in ("study", "cases")]
        return settings | files | {"its outputs": hoped, "": everything}

    try:
        then = core(validated(Study, manifest["study"]), manifest["inputs"], manifest.get("hoped"))
    except (InputError, KeyError):
        return ["its settings"]
    now = core(inputs.study, inputs.hashes, inputs.plan.hoped)
    found = [key for key in now | then if now.get(key) != then.get(key)]
    return list(filter(None, found)) or ["its files"] * bool(found)


def check_same(output: Path, what: str, then: str, now: str) -> None:
    if then != now:
        raise InputError(
            f"The {what} of the runs in {output} is {then}, and now it would be {now}, which may give other "
            "numbers. Use the same, choose another folder, or pass --overwrite."
        )


def label_of(manifest: dict[str, Any]) -> str:
    return Engine(**manifest["engine"]).label


def row_of(run: Run) -> dict[str, Any]:
    return dict(zip(("run", "case", "replicate", "seed", "values", "labels"), run, strict=True))


class Heritage:
    """The earlier runs, each in the place that it has in the new design."""

    def __init__(self, design: Design, output: Path, manifest: dict[str, Any]) -> None:
        self._design, self._output, self._manifest = design, output, manifest
        self._points: dict[str, list[Point]] = defaultdict(list)
        for point in design.points():
            self._points[json.dumps(point.values, sort_keys=True)].append(point)

    def _placed(self) -> Iterator[tuple[dict[str, Any], Any, Point | None]]:
        seen: dict[tuple[str, int], int] = defaultdict(
            int
        )  # cases that bring their own seeds can be all alike
        for row, chunks in stored_runs(self._output, self._manifest):
            key = json.dumps(row["values"], sort_keys=True)
            fitting = (
                each
                for each in self._points.get(key, ())
                if self._design.run(each, row["replicate"], 0).seed == row["seed"]
            )
            point = next(itertools.islice(fitting, seen.get((key, row["seed"]), 0), None), None)
            if point and point.seed is not None:
                seen[key, row["seed"]] += 1
            yield row, chunks, point

    def replicates(self, fewest: int) -> list[int]:
        """For each case, at least as many as it has."""
        counts = [fewest] * self._design.cases
        for row, _, point in self._placed():
            if point:
                counts[point.number - 1] = max(counts[point.number - 1], row["replicate"])
        return counts

    def pass_on(self, journal: Journal, counts: list[int], retry: bool, needs_numbers: bool) -> list[str]:
        """Returns notes. With `needs_numbers`, a run is the same only under the same number."""
        before, moved = [0, *itertools.accumulate(counts)], 0
        for row, chunks, point in self._placed():
            if point is None or row["replicate"] > counts[point.number - 1]:
                if row["status"] == "ok":
                    raise InputError(self._loss(row))
            elif row["status"] == "ok" or not retry:
                run = self._design.run(point, row["replicate"], before[point.number - 1] + row["replicate"])
                if needs_numbers and run.number != row["run"]:
                    moved += 1
                else:
                    journal.add(row | row_of(run), chunks)
        journal.save(surely=True)
        note = (
            f"{moved:,} earlier runs were made again: their numbers changed, and the model reads "
            "behaviorspace-run-number."
        )
        return [note] * bool(moved)

    def _loss(self, row: dict[str, Any]) -> str:
        values = "".join(f", {name} = {value}" for name, value in row["values"].items())
        return (
            f"{self._output} already holds another study's results, with runs that this one does not have "
            f"(replicate {row['replicate']}{values}). To add runs, keep every earlier case and "
            "replicate. Otherwise choose another folder, or pass --overwrite."
        )
