"""The record of a study that every kind of results has."""

from collections.abc import Iterable, Mapping
from typing import Any

from bridge.results import FORMAT, stamp
from bridge.simulation import Engine
from bridge.study._inputs import Inputs
from bridge.study._spec import Study


def manifest_of(
    kind: str, study: Study, inputs: Inputs, engine: Engine, drawn: Mapping[Any, Any], notes: Iterable[str]
) -> dict[str, Any]:
    """What every kind of results has. `drawn` is a population's `attrs`, if there is one."""
    return {
        "format": FORMAT,
        "kind": kind,
        "identity": inputs.identity,
        **stamp(study.title or inputs.files["model"].stem),
        "seed": study.seed,
        "inputs": inputs.hashes,
        "backend": {"name": drawn["backend"], "versions": drawn["versions"]} if drawn else None,
        "engine": engine._asdict(),
        "changes": drawn.get("changes", []),
        "codes": drawn.get("codes", {}),
        "notes": list(dict.fromkeys(notes)),
        "widgets": inputs.widgets,
        "study": study.model_dump(mode="json"),
    }
