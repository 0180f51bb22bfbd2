"""The commands `demo` and `run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bridge._files import bundled
from bridge.cli import _options as shared
from bridge.cli._options import assignments, option
from bridge.errors import InputError

if TYPE_CHECKING:
    from bridge.study._run import Results

Output = Annotated[Path | None, option("-o", "--output", metavar="DIR", help="The folder for the results.")]
Engine = Annotated[
    str, option(metavar="auto|netlogo|python", help="auto: NetLogo, or else the model's twin.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results of another study.")]

_MODELS = (".nlogo", ".nlogox", ".nlogo3d", ".nlogox3d")
_TICKS = 100


def demo(
    output: Output = None,
    engine: Engine = "auto",
    backend: shared.Backend = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the bundled painters study."""
    study = bundled("examples/painters/study.toml")
    run(study, output or Path("demo-results"), engine, overwrite, backend=backend)


def run(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml|MODEL.nlogo", show_default=False)],
    output: Output = None,
    engine: Engine = "auto",
    overwrite: Overwrite = False,
    table: Annotated[Path | None, option(metavar="FILE", help="The published table.")] = None,
    n: Annotated[int | None, option("-n", metavar="N", help="The number of agents.")] = None,
    seed: Annotated[int | None, option(metavar="S", help="For population and model (default 1).")] = None,
    ticks: Annotated[int | None, option(metavar="N", help=f"Calls of go (default {_TICKS}).")] = None,
    breed: Annotated[str | None, option(metavar="NAME", help="The breed, if several fit the table.")] = None,
    existing: Annotated[
        str | None, option(metavar="update|replace|add", help="For agents that setup made.")
    ] = None,
    mapping: shared.Mapping = None,
    skip: Annotated[list[str] | None, option(metavar="COLUMN", help="A column not to push.")] = None,
    values: Annotated[
        list[str] | None, option("--set", metavar="NAME=VALUE", help="A widget's value.")
    ] = None,
    report: Annotated[
        list[str] | None, option(metavar="CODE", help="A reporter to record each tick.")
    ] = None,
    setup: Annotated[
        str | None, option(metavar="CODE", help="Commands before the push (default setup).")
    ] = None,
    after_push: Annotated[str | None, option(metavar="CODE", help="Commands after the push.")] = None,
    go: Annotated[str | None, option(metavar="CODE", help="Commands for one tick (default go).")] = None,
    timeout: Annotated[float | None, option(metavar="SECONDS", help="For setup, and for the run.")] = None,
    backend: shared.Backend = None,
    method: shared.Method = None,
    margins: shared.Margins = None,
    repair: shared.Repair = False,
    exact: shared.Exact = False,
    triangle: shared.Triangle = None,
    diagonal: shared.Diagonal = None,
    blank: shared.Blank = None,
    coefficient: shared.Coefficient = None,
    decimal: shared.DecimalMark = None,
    sheet: shared.Sheet = None,
    encoding: shared.Encoding = None,
) -> None:
    """Draw a population, run a model with it, and report.

    Give a study file, or a model with --table and -n. Options take the place of a study's own settings.
    """
    from bridge.study import _run, _spec

    given = locals()
    reading = {name: given[name] for name in shared.READING}
    is_model = file.suffix.lower() in _MODELS
    if is_model and (table is None or n is None):
        raise InputError(
            f"To run {file}, give the table with --table FILE and the number of agents with -n N."
        )
    base: dict[str, Any] = {"format": _spec.FORMAT, "ticks": _TICKS, "model": {"file": str(file)}}
    if not is_model:
        base = _spec.read_study(file).model_dump(exclude_unset=True)
    parameters = {name: _value(text) for name, text in (assignments("--set", values) or {}).items()}
    changes = {
        "seed": seed,
        "ticks": ticks,
        "model": {"setup": setup, "after_push": after_push, "go": go, "timeout": timeout},
        "parameters": parameters,
        "population": {
            "table": table and str(table if is_model else table.absolute()),
            "n": n,
            "breed": breed,
            "existing": existing,
            "columns": assignments("--map", mapping),
            "skip": skip or None,
            "backend": backend,
            "method": method,
            "margins": assignments("--margin", margins),
            "repair": repair or None,
            "exact": exact or None,
            **reading,
        },
        "record": {"reporters": report or None},
    }
    study = _spec.validate(_merged(base, changes))
    output = output or Path(f"{file.stem}-results")
    _summarise(_run.run(study, None if is_model else file, output, engine, overwrite))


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


def _summarise(results: "Results") -> None:
    manifest = results.manifest
    shared.print_notes(manifest["notes"])
    lines = {}
    if manifest["backend"]:
        size, first = len(results.population), results.population.iloc[0].tolist()
        backend = " ".join(next(iter(manifest["backend"]["versions"].items())))
        lines["Population"] = f"{size:,} {manifest['breed']}, seed {manifest['seed']}, drawn in {backend}"
        values = [value if isinstance(value, str) else f"{value:.10g}" for value in first[:4]]
        lines["First agent"] = ", ".join(values) + ", ..." * (len(first) > 4)
    netlogo = manifest["engine"]["versions"].get("NetLogo")
    lines["Run"] = f"{manifest['steps']:,} steps on {f'NetLogo {netlogo}' if netlogo else 'the Python twin'}"
    if manifest["backend"] and (summary := shared.largest_miss(results.cross_check, "read_back")):
        lines["Cross-check"] = f"correlations read back {summary}"
    lines["Report"] = str((results.folder / "report.html").absolute())
    print(manifest["title"])
    for label, text in lines.items():
        print(f"  {label:<12} {text}")
