"""`compare`, and the running of any side that is still a study."""

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.checks import finite_number, whole_number
from bridge._base.files import bundled
from bridge._base.names import match
from bridge._base.notes import warn
from bridge._base.toml import merged, validated
from bridge.analysis import Alignment, Margin, judge
from bridge.errors import InputError
from bridge.models import twin_of
from bridge.netlogo import read_model
from bridge.reports import check_comparison_folder, save_comparison
from bridge.results import Results, Side, from_behaviorspace, from_results
from bridge.study._entry import run_into
from bridge.study._experiment import Options
from bridge.study._spec import Study, is_model, load_study

__all__ = ["compare"]

Source = str | os.PathLike[str] | Results
REPLICATES, TICKS = 100, 100
_COLUMNS = ["verdict", "reason", "runs_needed", "difference", "low", "high", "margin", "effect_size"]
_COLUMNS += ["p_different", "p_equivalent"]
_COLUMNS += [f"{name}_{side}" for name in ("mean", "sd", "runs", "missing") for side in ("first", "second")]


@dataclasses.dataclass(frozen=True)
class Criteria:
    margin: Any
    margins: Mapping[str, Any]
    alpha: float
    at: Sequence[int]
    same: Mapping[str, str]


def compare(
    first: Source,
    second: Source | None = None,
    *,
    margin: str | float = "0.5sd",
    margins: Mapping[str, str | float] | None = None,
    alpha: float = 0.05,
    at: int | Sequence[int] = (),
    same: Mapping[str, str] | None = None,
    output: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Tell for each case and output whether two sets of runs agree. docs/comparison.md has the method.

    Args:
        first, second: A folder of results, BehaviorSpace's table CSV, a study file, or a model. Studies and
            models are run first. A study alone runs on NetLogo and on its model's Python twin.
        margin: The largest difference of means that does not matter: "0.5sd", "5%", or a plain number.
        margins: The same for single outputs, by name.
        alpha: The chance of any false "different", and also that of any false "equivalent".
        at: The steps to compare (each run's last).
        same: Outputs that have different names: {first's: second's}.
        output: A folder for the table, the report and any runs.

    Returns:
        A row for each case, output and step, with its `verdict`. `.attrs` names the `sides`, and has the
        `notes`, which come as warnings too.
    """
    criteria = Criteria(margin, margins or {}, alpha, list(at) if np.iterable(at) else [at], same or {})
    folder = None if output is None else Path(output).expanduser()
    table = compared([first, second], criteria, {}, folder, Options(jobs=jobs, scheduler=scheduler))
    warn(table.attrs["notes"])
    return table


def compared(
    sources: list[Source | None],
    criteria: Criteria,
    changes: dict[str, Any],
    output: Path | None,
    options: Options,
) -> pd.DataFrame:
    """`changes` are settings for the sides that have to be run."""
    if not 0 < finite_number("alpha", criteria.alpha) < 0.5:
        raise InputError(f"alpha must lie between 0 and 0.5, such as 0.05, but it is {criteria.alpha:g}.")
    steps = list(dict.fromkeys(whole_number("A step", each, 0) for each in criteria.at))
    usual = Margin.read(criteria.margin)
    named = {name: Margin.read(each) for name, each in criteria.margins.items()}
    if output:
        check_comparison_folder(output, options.overwrite)
    with contextlib.ExitStack() as stack:
        folder = output or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        first, second = _sides(sources, changes, folder, options)
    aligned = Alignment(first, second, criteria.same)
    margins = {
        match(name, list(aligned.outputs), "There is no shared output"): each for name, each in named.items()
    }
    found = list(aligned.samples(steps, margins | {"": usual}))
    if not found:
        raise InputError("\n".join(["There is nothing to compare.", *aligned.notes]))
    verdicts = pd.DataFrame(judge([samples for _, samples in found], criteria.alpha)).reindex(
        columns=_COLUMNS
    )
    about = pd.DataFrame([each for each, _ in found]).drop(columns=[] if steps else "step")
    table = about.rename(columns={name: f"{name} (parameter)" for name in _COLUMNS}).join(verdicts)
    table.attrs = {"sides": [first.label, second.label], "notes": aligned.notes, "alpha": criteria.alpha}
    table.attrs["margin"] = str(criteria.margin)
    if output:
        save_comparison(output, table)
    return table


def _path(source: str | os.PathLike[str]) -> Path:
    """The name of a bundled model stands for the study that compares it with its twin."""
    path = Path(source).expanduser()
    studies = {file.stem: file for file in bundled("examples/comparisons").glob("*.toml")}
    if not path.exists() and str(source) not in studies:
        raise InputError(
            f"{path}: there is no such file or folder. The bundled models are {', '.join(sorted(studies))}."
        )
    return path if path.exists() else studies[str(source)]


def _sides(
    sources: list[Source | None], changes: dict[str, Any], folder: Path, options: Options
) -> list[Side]:
    given = [each if isinstance(each, Results) else _path(each) for each in sources if each is not None]
    paths = [each for each in given if isinstance(each, Path) and each.is_file()]
    to_run = [each for each in paths if is_model(each) or each.suffix.lower() == ".toml"]
    if len(given) == 1 and not to_run:
        raise InputError("Give a second set of results to compare these with.")
    if not to_run and merged({}, changes):
        raise InputError("Both sides have been run already, so settings for runs have no use.")
    engines = ["netlogo", "python"] if len(given) == 1 else [options.engine] * 2
    ready = {at: _read(each) for at, each in enumerate(given) if each not in to_run}
    studies = {
        at: _study(each, to_run, changes)
        for at, each in enumerate((given * 2)[:2])
        if isinstance(each, Path) and each in to_run
    }
    study, source = studies.get(0, (None, None))
    if (
        len(given) == 1
        and study
        and not twin_of(read_model(study.model_file(source.parent if source else Path())).path)
    ):
        raise InputError(f"{given[0]} has no Python twin. Give a second model, study or set of results.")
    for at, (study, source) in studies.items():
        name = ("first", "second")[at]
        run_into(study, source, folder / name, dataclasses.replace(options, engine=engines[at]))
        results = Results(folder / name)
        side = from_results(results, results.manifest["inputs"]["model"]["name"])
        ready[at] = dataclasses.replace(side, notes=results.manifest["notes"] + side.notes)
    return [ready[0], ready[1]]


def _read(source: Path | Results) -> Side:
    if isinstance(source, Path) and not source.is_dir():
        return from_behaviorspace(source)
    results = source if isinstance(source, Results) else Results(source)
    return from_results(results, results.folder.name)


def _study(path: Path, both: list[Path], changes: dict[str, Any]) -> tuple[Study, Path | None]:
    """A model beside a study file takes the place of that study's model."""
    source = next((each for each in (path, *both) if not is_model(each)), None)
    is_adopted = (changes.get("experiment") or {}).get("behaviorspace")
    study = load_study(source or path, changes, **({} if is_adopted else {"ticks": TICKS}))
    content = study.model_dump(exclude_unset=True)
    if source and source != path:
        content["model"] |= {"file": str(path.absolute()), "bundled": None}
    if not (study.experiment and study.experiment.behaviorspace):
        content = merged({"experiment": {"replicates": REPLICATES}}, content)
    return validated(Study, content), source
