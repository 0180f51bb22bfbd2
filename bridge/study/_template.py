"""A commented study file, from a model's own widgets."""

import json
import os
import re
from pathlib import Path
from typing import Any

from bridge._base.files import atomic
from bridge.errors import InputError
from bridge.netlogo import ModelFile, Widget, read_model, tokens
from bridge.study._spec import FORMAT

_TEXT = """\
# Run with: abm-bridge run {name}
format = {format}
title = {title}
seed = 1
ticks = 100   # calls of go in each run

[model]
file = {file}
setup = {setup}
go = {go}
# until = "not any? turtles"   # ends a run early
# timeout = 600                # seconds; a run that takes longer is recorded as such

# Each widget has the value that is saved in the model, unless you give it another here.
[parameters]
{parameters}

[experiment]
replicates = 5   # runs of each case
# cases = "cases.csv"           # a row for each case, a column for each widget
# design = "latin-hypercube"    # or "sobol": samples the ranges below that have no step
# samples = 64
{experiments}

# Every combination is a case.
[experiment.vary]
{vary}

# For a fresh population in each run, from a table of means, SDs and correlations:
# [population]
# table = "table.csv"
# n = 100
{breeds}

[record]
every = 1   # steps between records, or "end"

# A reporter that has no value before the first tick, such as a mean of nothing, needs every = "end".
[record.reporters]
{reporters}
"""


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _range(widget: Widget) -> str:
    if widget.kind == "slider":
        return f"   # slider from {_toml(widget.minimum)} to {_toml(widget.maximum)}"
    return f"   # one of {_toml(widget.choices)}" if widget.choices else ""


def _levels(widget: Widget) -> str:
    if (
        isinstance(widget.minimum, float)
        and isinstance(widget.maximum, float)
        and widget.minimum < widget.maximum
    ):
        least = widget.step if isinstance(widget.step, float) and widget.step > 0 else 1e-9
        step = float(f"{max(round((widget.maximum - widget.minimum) / 4 / least), 1) * least:.10g}")
        return f"{{ from = {_toml(widget.minimum)}, to = {_toml(widget.maximum)}, step = {_toml(step)} }}"
    return _toml([False, True] if widget.kind == "switch" else widget.choices or [widget.value])


def _commands(model: ModelFile, name: str, kind: str) -> str:
    """The button of that name, or else such a procedure, or else the likeliest button."""
    buttons = [each for each in model._controls if each.kind == kind]
    words = [word.lower() for word in tokens(model.code)]
    has_it = any(
        words[at : at + 2] == ["to", name] and words[at + 2 : at + 3] != ["["] for at in range(len(words))
    )
    exact = [each.code for each in buttons if (each.label or each.code).strip().lower() == name]
    alike = [each.code for each in buttons if name in f"{each.label} {each.code}".lower()]
    return [*exact, *[name] * has_it, *alike, *(each.code for each in buttons), name][0].strip()


def _reporters(model: ModelFile) -> dict[str, str]:
    found: dict[str, str] = {}
    for each in (each for each in model._controls if each.kind == "monitor"):
        code, label = each.code.strip(), each.label.strip()
        is_free = label and label not in (*found, "step", "tick")
        if code not in found.values():
            found[label if is_free else f"({code})" if code in ("step", "tick") else code] = code
    breeds = [name for name, breed in model.breeds.items() if breed.kind == "turtle"] or ["turtles"]
    return found or {f"count {breed}": f"count {breed}" for breed in breeds}


def write_study(path: Path, output: Path, overwrite: bool) -> None:
    model = read_model(path)
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a study file ends in .toml.")
    if output.exists() and not overwrite:
        raise InputError(f"{output} is already there. Choose another file with -o, or pass --overwrite.")
    try:
        file = Path(os.path.relpath(model.path.resolve(), output.resolve().parent))
    except ValueError:  # on another drive
        file = model.path.resolve()
    widgets = {_key(name): each for name, each in model.widgets.items()}
    lines = {
        "parameters": [f"{name} = {_toml(each.value)}{_range(each)}" for name, each in widgets.items()],
        "vary": [f"{name} = {_levels(each)}" for name, each in widgets.items()],
        "experiments": [
            f"behaviorspace = {_toml(name)}   # for what this file leaves open" for name in model.experiments
        ],
        "breeds": [
            f"breed = {_toml(name)}   # has {', '.join(breed.variables + model.variables['turtles'])}"
            for name, breed in model.breeds.items()
            if breed.kind == "turtle" and breed.variables + model.variables["turtles"]
        ],
    }
    text = _TEXT.format(
        name=_toml(output.name),
        format=FORMAT,
        title=_toml(model.path.stem),
        file=_toml(file.as_posix()),
        setup=_toml(_commands(model, "setup", "once")),
        go=_toml(_commands(model, "go", "forever")),
        reporters="\n".join(f"{_key(name)} = {_toml(code)}" for name, code in _reporters(model).items()),
        **{key: "\n".join(f"# {line}" for line in each) for key, each in lines.items()},
    )
    with atomic(output) as draft:
        draft.write_text(re.sub(r"\n{3,}", "\n\n", text), "utf-8")
