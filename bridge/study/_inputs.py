"""What a study reads before it runs, and the fingerprint that tells it from other studies."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from bridge import sd
from bridge.netlogo import read_model
from bridge.netlogo._model_file import companions
from bridge.population import Sampler, Table, read_table
from bridge.population._sample import prepared
from bridge.study._spec import Reading, Study


@dataclass(frozen=True)
class Inputs:
    files: dict[str, Path]  # by role
    hashes: dict[str, dict[str, str]]
    identity: str
    table: Table | None
    system: sd.Model | None


def read_inputs(study: Study, source: Path | None) -> Inputs:
    """`source` is the study's file, beside which its inputs lie; without one, in the working folder."""
    files = study.inputs(source.parent if source else Path())
    table = system = None
    if study.population:
        table = read_table(files["table"], **study.population.model_dump(include=set(Reading.model_fields)))
    files |= {f"include {at}": file for at, file in enumerate(companions(read_model(files["model"])), 1)}
    if study.system:
        system = sd.read(files["system"])
        system.set(study.system.values)
        files |= {f"system part {at}": file for at, file in enumerate(system._parts, 1)}
    # The title, the back end and the engine are left out: they do not change what a study is.
    settings = study.model_dump(exclude={"title": True, "population": {"backend"}}, exclude_defaults=True)
    identity = _sha256(json.dumps([settings, _hashes(files)], sort_keys=True, default=str).encode())
    files |= {"study": source} if source else {}
    return Inputs(files, _hashes(files), identity, table, system)


def sampler_for(study: Study, table: Table | None, backend: str | None = None) -> Sampler | None:
    if study.population is None or table is None:
        return None
    drawing = study.population.model_dump(include={"method", "margins", "repair", "exact"})
    return prepared(table, study.seed, backend or study.population.backend, **drawing)[0]


def _hashes(files: dict[str, Path]) -> dict[str, dict[str, str]]:
    return {role: {"name": file.name, "sha256": _sha256(file.read_bytes())} for role, file in files.items()}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
