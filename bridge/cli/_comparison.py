"""The commands `compare` and `reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli import _study_options as studies
from bridge.cli._options import assignments, option, print_notes

_SHOWN = 40  # rows


def compare(
    first: Annotated[Path, typer.Argument(metavar="FIRST", show_default=False)],
    second: Annotated[Path | None, typer.Argument(metavar="[SECOND]", show_default=False)] = None,
    output: Annotated[
        Path | None,
        option("-o", "--output", metavar="DIR", help="Keep the table, a report and any runs here."),
    ] = None,
    margin: Annotated[
        list[str] | None, option(metavar="[OUTPUT=]SIZE", help="As 0.5sd (default), 5% or 2.5.")
    ] = None,
    alpha: Annotated[
        float, option(metavar="P", help="The chance of any false verdict (default 0.05).")
    ] = 0.05,
    at: Annotated[
        list[int] | None, option(metavar="STEP", help="A step to compare (each run's last).")
    ] = None,
    same: Annotated[
        list[str] | None,
        option(metavar="FIRST=SECOND", help="Two names of one output or parameter, with any unit: a=100*b."),
    ] = None,
    second_values: Annotated[
        list[str] | None,
        option("--set-second", metavar="NAME=VALUE", help="A parameter of the second model alone."),
    ] = None,
    replicates: studies.Replicates = None,
    vary: studies.Vary = None,
    experiment: studies.Experiment = None,
    ticks: studies.Ticks = None,
    values: studies.Values = None,
    report: studies.Reports = None,
    seed: studies.Seed = None,
    engine: studies.Engine = "auto",
    jobs: studies.Jobs = None,
    scheduler: studies.Scheduler = None,
    overwrite: studies.Overwrite = False,
) -> None:
    """Tell for each output whether two sets of runs are identical, equivalent or different.

    Each side is a folder of results, BehaviorSpace's table CSV, a study file or a model. A model beside a
    study gets its cases, seeds and populations. One study alone is compared with the model of its [compare],
    or with its Python twin, as is the name of a bundled model. Exits with 0 only if all outputs agree.
    """
    import pandas as pd

    from bridge.reports import COMPARISON_PAGE, in_words, names_of, verdict_counts, worst_first
    from bridge.study import Options, showing_progress
    from bridge.study.comparison import Criteria, compared

    usual = [each for each in margin or [] if "=" not in each]
    named = dict(each.rsplit("=", 1) for each in margin or [] if "=" in each)
    criteria = Criteria(
        [*usual, "0.5sd"][len(usual) - 1], named, alpha, at or [], assignments("--same", same) or {}
    )
    changes = {"seed": seed, "ticks": ticks, "parameters": studies.parameters(values)}
    changes |= {
        "experiment": studies.experiment(replicates, vary, experiment),
        "record": {"reporters": report or None},
        "compare": {"parameters": studies.parameters(second_values, "--set-second")},
    }
    with showing_progress() as show:
        options = Options(engine, overwrite, jobs, scheduler, progress=show)
        table = compared([first, second], criteria, changes, output, options)
    print_notes(table.attrs["notes"])
    print("First:  {}\nSecond: {}\n".format(*table.attrs["sides"]))
    rows = table if len(table) <= _SHOWN else worst_first(table).head(_SHOWN)
    numbers = rows[["mean_first", "mean_second", "margin", "effect_size"]].rename(
        columns=lambda name: name.removeprefix("mean_")
    )
    shown = pd.concat([rows[names_of(rows)], numbers], axis=1).assign(verdict=in_words(rows))
    print(shown.to_string(index=False, float_format="{:.4g}".format, na_rep=""))
    print(f"\n{verdict_counts(table)}" + f"; the {_SHOWN} worst are shown" * (len(rows) < len(table)))
    if output:
        print(f"Report: {(output / COMPARISON_PAGE).absolute()}")
    raise typer.Exit(int(not table["verdict"].isin(["identical", "equivalent"]).all()))


def reproduce(
    papers: Annotated[list[str] | None, typer.Argument(metavar="[PAPER]...", show_default=False)] = None,
    output: studies.Output = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' own sizes.")] = False,
    engine: studies.Engine = "auto",
    jobs: studies.Jobs = None,
    overwrite: studies.Overwrite = False,
) -> None:
    """Remake the tables and figures of the five papers, in one report.

    The papers are nissen-saft-2011, nissen-saft-2014, duggan, hu and kubera.
    """
    from bridge import papers as remaking

    setting = remaking.Setting(full, engine, jobs)
    path = remaking.reproduce(papers or [], output or Path("reproduction"), setting, overwrite, print)
    print(f"Report: {path.absolute()}")
