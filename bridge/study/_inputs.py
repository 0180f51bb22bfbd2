"""What a study reads before it runs, and the fingerprint that tells it from other studies."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge import sd
from bridge._base.names import essence
from bridge.errors import InputError
from bridge.netlogo import ModelFile, companions, read_model
from bridge.population import Sampler, prepared
from bridge.running import Reading
from bridge.study._behaviorspace import adopt
from bridge.study._cases import read_cases
from bridge.study._design import Design, design_of, in_models_terms
from bridge.study._spec import Study
from bridge.tables import Table, read_table


@dataclass(frozen=True)
class Inputs:
    study: Study  # with what it takes from a BehaviorSpace experiment
    files: dict[str, Path]  # by role
    hashes: dict[str, dict[str, str]]
    identity: str
    table: Table | None
    system: sd.Model | None
    design: Design | None
    widgets: dict[str, Any]  # the value of each that is not varied
    notes: list[str]

    @property
    def shipped(self) -> list[Path]:
        """The model, and what it reads."""
        return [file for role, file in self.files.items() if role.split()[0] in ("model", "include", "data")]


def read_inputs(study: Study, source: Path | None) -> Inputs:
    """`source` is the study's file, beside which its inputs lie; without one, in the working folder."""
    folder = source.parent if source else Path()
    files = study.inputs(folder)
    table = system = None
    if study.population:
        table = read_table(files["table"], **study.population.model_dump(include=set(Reading.model_fields)))
    model = read_model(files["model"])
    files |= {f"include {at}": file for at, file in enumerate(companions(model), 1)}
    files |= {f"data {at}": file for at, file in enumerate(study.data_files(folder), 1)}
    if study.system:
        system = sd.read(files["system"])
        system.set(study.system.values)
        files |= {f"system part {at}": file for at, file in enumerate(system._parts, 1)}
    study, design, notes = _designed(study, model, files)
    # These do not change what a study is, and neither does the engine.
    aside: Any = {"title": True, "population": {"backend"}, "model": {"timeout"}}
    settings = study.model_dump(exclude=aside, exclude_defaults=True)
    order = design and [design.names, len(design)]  # it numbers the runs
    hashes = _hashes(files)
    identity = _sha256(json.dumps([settings, order, hashes], sort_keys=True, default=str).encode())
    if source:
        files["study"] = source
        hashes |= _hashes({"study": source})
    given = {essence(name): value for name, value in study.parameters.items()}
    widgets = {
        name: given.get(essence(name), widget.value)
        for name, widget in model.widgets.items()
        if not design or name not in design.names
    }
    return Inputs(study, files, hashes, identity, table, system, design, widgets, notes)


def _designed(
    study: Study, model: ModelFile, files: dict[str, Path]
) -> tuple[Study, Design | None, list[str]]:
    cases, notes = [], list[str]()
    if study.experiment and study.experiment.behaviorspace is not None:
        study, rows, notes = adopt(study, study.experiment.behaviorspace, model)
        cases.append(rows)
    if study.experiment is None:
        return study, None, []
    if "cases" in files:
        rows, more = read_cases(files["cases"], model)
        cases, notes = [*cases, rows], notes + more
    known = [*model.widgets, *model.variables["globals"]]
    design = in_models_terms(design_of(study.experiment, cases, study.seed), known)
    for name in (name for name in study.parameters if essence(name) in map(essence, design.names)):
        raise InputError(f"{name} is varied, so it cannot also have a value under [parameters].")
    return study, design, notes


def sampler_for(study: Study, table: Table | None, backend: str | None = None) -> Sampler | None:
    if study.population is None or table is None:
        return None
    drawing = study.population.model_dump(include={"method", "margins", "repair", "exact"})
    return prepared(table, study.seed, backend or study.population.backend, **drawing)[0]


def _hashes(files: dict[str, Path]) -> dict[str, dict[str, str]]:
    return {role: {"name": file.name, "sha256": _sha256(file.read_bytes())} for role, file in files.items()}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
