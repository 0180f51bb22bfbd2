"""What the commands that run a study file share."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.cli._options import assignments, option, print_notes
from bridge.errors import InputError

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
Replicates = Annotated[int | None, option(metavar="N", help="Runs of each case, each with its own seed.")]
Vary = Annotated[list[str] | None, option(metavar="NAME=VALUES", help="As 1,2,5 or as FROM:TO:STEP.")]
Experiment = Annotated[str | None, option(metavar="NAME", help="A BehaviorSpace experiment in the model.")]
TICKS = 100
Ticks = Annotated[int | None, option(metavar="N", help=f"Calls of go (default {TICKS}).")]


def experiment(replicates: int | None, vary: list[str] | None, name: str | None) -> dict[str, Any] | None:
    from bridge.netlogo import literal

    varied: dict[str, Any] = {}
    for key, text in (assignments("--vary", vary) or {}).items():
        ends = [literal(each) for each in text.split(":")]
        if len(ends) > 1 and all(isinstance(each, float) for each in ends):
            if len(ends) != 3:
                raise InputError(f"--vary takes a range as FROM:TO:STEP, not as {text}.")
            varied[key] = dict(zip(("from", "to", "step"), ends, strict=True))
        else:
            found = [literal(each.strip()) for each in text.split(",") if each.strip()]
            varied[key] = found[0] if len(found) == 1 and isinstance(found[0], list) else found
    given = {"replicates": replicates, "vary": varied or None, "behaviorspace": name}
    return {key: value for key, value in given.items() if value is not None} or None


@contextmanager
def progress() -> Iterator[Callable[[int, int, int], None]]:
    """A bar on a terminal. A log gets a line now and then."""
    from rich import progress as bars
    from rich.console import Console

    console, last = Console(stderr=True), time.monotonic()
    columns = bars.BarColumn(), bars.TextColumn("{task.description}"), bars.TimeRemainingColumn()
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=None)

        def show(ended: int, failed: int, total: int) -> None:
            nonlocal last
            text = f"{ended:,} of {total:,} runs" + f", {failed:,} failed" * bool(failed)
            bar.update(task, description=text, completed=ended, total=total)
            if not console.is_terminal and time.monotonic() - last > 10:
                last = time.monotonic()
                print(text, file=sys.stderr, flush=True)

        yield show


def parameters(values: list[str] | None) -> dict[str, Any]:
    from bridge.netlogo import literal

    return {name: literal(text) for name, text in (assignments("--set", values) or {}).items()}


def engine_name(manifest: dict[str, Any]) -> str:
    from bridge.running import engine_name as name_of
    from bridge.simulation import Engine

    return name_of(Engine(**manifest["engine"]))


def summarise(manifest: dict[str, Any], lines: dict[str, str], folder: Path) -> None:
    from bridge.results import notes_of

    print_notes(notes_of(manifest))
    print(manifest["title"])
    for label, text in (lines | {"Report": str((folder / "report.html").absolute())}).items():
        print(f"  {label:<12} {text}")
