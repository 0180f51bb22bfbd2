"""What users can write against: `python -m tests.released.surface` prints it, for a release to keep."""

import importlib
import inspect
import json
import re
import typing

import typer.main

from bridge.cli import app
from bridge.study._ranges import Range
from bridge.study._spec import Study
from tests.support import ROOT

MODULES = [
    "bridge",
    *(f"bridge.{name}" for name in ("equilibrium", "errors", "interactions", "models", "netlogo")),
    *(f"bridge.{name}" for name in ("population", "population.reading", "sd", "sd.reading", "setup_r")),
    *(f"bridge.{name}" for name in ("simulation", "study", "study.comparison", "study.papers")),
]


def arguments(function):
    """Each as its name, how it is passed, and any default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        f"{each.name} {each.kind.name.lower()}" + f" = {each.default!r}" * (each.default is not each.empty)
        for each in found
    ]


def python_names():
    found = {}
    for module in map(importlib.import_module, MODULES):
        own = [
            name for name, each in vars(module).items() if getattr(each, "__module__", "") == module.__name__
        ]
        for name in {*getattr(module, "__all__", []), *(name for name in own if name[0] != "_")}:
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = arguments(value)
            for owner in value.__mro__ if inspect.isclass(value) else ():
                for member in vars(owner) if owner.__module__.startswith("bridge") else ():
                    if member[0] != "_" or member in ("__enter__", "__exit__"):
                        found[f"{module.__name__}:{name}.{member}"] = arguments(getattr(value, member))
    return dict(sorted(found.items()))


def commands():
    return {
        name: [
            f"{flag if flag[0] == '-' else at} {'many' if each.multiple else 'one'} = {each.default!r}"
            for at, each in enumerate(command.params)
            for flag in each.opts
        ]
        for name, command in typer.main.get_command(app).commands.items()
    }


def r_functions():
    code = "".join(file.read_text() for file in sorted((ROOT / "r/R").glob("*.R")))
    declared = (ROOT / "r/NAMESPACE").read_text()
    names = re.findall(r"\w+", " ".join(re.findall(r"export\((.*)\)", declared)))
    names += [".".join(pair) for pair in re.findall(r"S3method\((\w+), (\w+)\)", declared)]
    return {
        name: re.split(r",\s+", re.search(rf"^{name} <- function\((.*?)\) [{{\w]", code, re.M | re.S)[1])
        for name in names
    }


def _sections(annotation):
    inner = [each for argument in typing.get_args(annotation) for each in _sections(argument)]
    return [annotation] if hasattr(annotation, "model_fields") else inner


def study_keys(section=Study, prefix=""):
    for name, field in section.model_fields.items():
        yield prefix + (field.alias or name)
        for inner in [Range] if name == "vary" else _sections(field.annotation):
            yield from study_keys(inner, f"{prefix}{name}.")


if __name__ == "__main__":
    parts = {"python": python_names(), "commands": commands(), "r": r_functions()}
    lines = {
        part: ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in content.items())
        for part, content in parts.items()
    }
    print("{", *(f'"{part}": {{\n{text}\n}},' for part, text in lines.items()), sep="\n")
    print(f'"study": {json.dumps(list(study_keys()))}\n}}')
