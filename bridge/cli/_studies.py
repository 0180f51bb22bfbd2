"""What the commands that run a study file share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bridge.cli._options import assignments, option, print_notes

if TYPE_CHECKING:
    from bridge.study._spec import Study

File = Annotated[Path, typer.Argument(metavar="STUDY.toml|MODEL.nlogo", show_default=False)]
Output = Annotated[Path | None, option("-o", "--output", metavar="DIR", help="The folder for the results.")]
Engine = Annotated[
    str, option(metavar="auto|netlogo|python", help="auto: NetLogo, or else the model's twin.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results of another study.")]
Jobs = Annotated[
    int | None, option(metavar="N", help="Copies of the model at once (default: the cores, up to 8).")
]
Scheduler = Annotated[str | None, option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Seed = Annotated[int | None, option(metavar="S", help="For population and model (default 1).")]
Values = Annotated[list[str] | None, option("--set", metavar="NAME=VALUE", help="A widget's value.")]
Reports = Annotated[list[str] | None, option(metavar="CODE", help="A reporter to record.")]


def is_model(file: Path) -> bool:
    return file.suffix.lower() in (".nlogo", ".nlogox", ".nlogo3d", ".nlogox3d")


def load(file: Path, changes: dict[str, Any], **without_study: Any) -> "Study":
    """The study in `file`, or a new one around a model. `changes` are the options that were given."""
    from bridge._toml import validated
    from bridge.study import _spec

    base: dict[str, Any] = {"format": _spec.FORMAT, "model": {"file": str(file)}, **without_study}
    if not is_model(file):
        base = _spec.read_study(file).model_dump(exclude_unset=True)
    return validated(_spec.Study, _merged(base, changes))


def parameters(values: list[str] | None) -> dict[str, Any]:
    return {name: _value(text) for name, text in (assignments("--set", values) or {}).items()}


def engine_name(manifest: dict[str, Any]) -> str:
    netlogo = manifest["engine"]["versions"].get("NetLogo")
    return f"NetLogo {netlogo}" if netlogo else "the Python twin"


def summarise(manifest: dict[str, Any], lines: dict[str, str], folder: Path) -> None:
    print_notes(manifest["notes"])
    print(manifest["title"])
    for label, text in (lines | {"Report": str((folder / "report.html").absolute())}).items():
        print(f"  {label:<12} {text}")


def _value(text: str) -> Any:
    """A NetLogo literal such as 5, true or [1 2]; anything else is text."""
    from bridge.netlogo._source import literals

    found = literals(text)
    return found[0] if len(found) == 1 and (not isinstance(found[0], str) or text.startswith('"')) else text


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        value = (_merged(base.get(key) or {}, value) or None) if isinstance(value, dict) else value
        if value is not None:
            merged[key] = value
    return merged
