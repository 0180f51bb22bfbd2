"""A BehaviorSpace experiment from the model's file, as the settings of a study."""

import itertools
import math
from typing import Any

from bridge._base.checks import whole_number
from bridge._base.names import is_among, match
from bridge._base.toml import merged, validated
from bridge.errors import InputError
from bridge.netlogo import ModelFile
from bridge.running import NO_LIMIT, SEED, Case
from bridge.study._design import check_size
from bridge.study._spec import Study

_EDGES = ["min-pxcor", "max-pxcor", "min-pycor", "max-pycor"]


def adopt(study: Study, name: str, model: ModelFile) -> tuple[Study, list[Case], list[str]]:
    """The study with the experiment's settings wherever it has none of its own; the cases; and notes."""
    name = match(name, list(model.experiments), "The model has no BehaviorSpace experiment")
    found = model.experiments[name]
    own = {*study.parameters, *(study.experiment.vary if study.experiment else ())}
    blocks = [
        {key: values for key, values in (found.values | block).items() if not is_among(key, own)}
        for block in found.subexperiments or [{}]
    ]
    check_size(sum(math.prod(map(len, block.values())) for block in blocks))
    names = list(dict.fromkeys(key for block in blocks for key in block))
    usual = {key: [model.widgets[key].value] if key in model.widgets else [] for key in names}
    rows = [row for block in blocks for row in _crossed(block, usual)]
    if not rows:
        raise InputError(f"The experiment {name!r} has a variable without values.")
    varied = [key for key in names if key == SEED or any(row[key] != rows[0][key] for row in rows)]
    for key in {"world-width", "world-height"}.intersection(names) | set(varied).intersection(_EDGES):
        raise InputError(
            f"The experiment {name!r} varies {key}. Call resize-world in the model's setup instead."
        )
    edges = {key: whole_number(key, rows[0][key], -(2**31)) for key in _EDGES if key in names}
    resize = f"resize-world {' '.join(str(edges.get(key, key)) for key in _EDGES)}\n" * bool(edges)
    names = [key for key in names if key not in edges]
    settings: dict[str, Any] = {
        "ticks": found.ticks or NO_LIMIT,
        "model": {"setup": resize + found.setup, "go": found.go or "stop", "until": found.until},
        "parameters": {
            key: rows[0][key] for key in names if key not in varied and [rows[0][key]] != usual[key]
        },
        "experiment": {"replicates": found.repetitions},
        "record": {
            "reporters": {code: code for code in found.reporters if code.strip()},
            "every": 1 if found.every_step or found.record_when else "end",
            "when": None if found.every_step else found.record_when,
        },
    }
    if study.record.reporters is not None:
        del settings["record"]["reporters"]
    notes = [
        f"The experiment's {tag} commands were not run: {code}" for tag, code in found.other_commands.items()
    ]
    study = validated(Study, merged(settings, study.model_dump(exclude_unset=True)))
    return study, [{key: row[key] for key in varied} for row in rows], notes


def _crossed(block: dict[str, list[Any]], usual: dict[str, list[Any]]) -> list[Case]:
    """What only another sub-experiment sets keeps its widget's value."""
    whole = block | {key: values for key, values in usual.items() if key not in block}
    return [dict(zip(whole, row, strict=True)) for row in itertools.product(*whole.values())]
