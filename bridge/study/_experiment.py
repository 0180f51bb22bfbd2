"""A study's [experiment]: many runs into one folder, which the same command resumes."""

import contextlib
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bridge._base.files import atomic
from bridge._base.notes import collected
from bridge._base.pool import LostError, Pool
from bridge._base.tabular import read_row_groups, write_csv
from bridge.errors import InputError
from bridge.population import Sampler
from bridge.reports import Digest
from bridge.results import (
    REPORT,
    TABLES,
    Merger,
    Parts,
    check_free,
    clear,
    locked,
    read_manifest,
    row_of,
    write_manifest,
)
from bridge.running import SEED, Ended, Plan, Run, engine_name, open_pool, rehearse, replicate
from bridge.simulation import Engine
from bridge.study._design import Design
from bridge.study._inputs import Inputs, sampler_for
from bridge.study._manifest import manifest_of

_CHECKED = 300  # values of each factor
_MOST_NOTES = 10


@dataclass(frozen=True)
class Options:
    engine: str = "auto"
    overwrite: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    csv: bool = False
    retry: bool = False
    progress: Callable[[int, int, int], object] | None = None
    """Called with the runs that have ended, those of them that failed, and all."""


def sweep(inputs: Inputs, output: Path, options: Options) -> None:
    check_free(output, "experiment", inputs.identity, inputs.files.values(), options.overwrite)
    earlier = None if options.overwrite else read_manifest(output, missing_ok=True)
    if earlier and earlier["finished"] and not (options.retry and earlier["failed"]):
        asked = {"netlogo": "NetLogo", "python": "the Python twin"}.get(options.engine, "")
        _check_same(output, "engine", engine_name(Engine(**earlier["engine"])), asked, str.startswith)
    else:
        _run(inputs, output, options, earlier)
    for table in TABLES["experiment"] if options.csv else ():
        if (path := output / f"{table}.parquet").exists():
            with atomic(path.with_suffix(".csv")) as draft:
                write_csv(read_row_groups(path), draft)


def _check_same(output: Path, what: str, then: str, now: str, fits: Any = str.__eq__) -> None:
    if not fits(then, now):
        raise InputError(
            f"The {what} of the runs in {output} is {then}, and now it would be {now}, which may give other "
            "numbers. Use the same, choose another folder, or pass --overwrite."
        )


def _run(inputs: Inputs, output: Path, options: Options, earlier: dict[str, Any] | None) -> None:
    study, design = inputs.study, inputs.design
    assert design is not None
    with collected() as notes:
        sampler = sampler_for(study, inputs.table)
    drawn = sampler._attrs if sampler else {}
    plan = Plan(study, sampler.table if sampler else None, inputs.system)
    pool, engine, fallback = open_pool(
        inputs.shipped, options.engine, study.model.timeout, options.jobs, options.scheduler
    )
    notes += [*inputs.notes, *drawn.get("notes", []), *fallback]
    manifest = earlier or manifest_of("experiment", study, inputs, engine, drawn, notes)
    with contextlib.ExitStack() as stack:
        stack.callback(pool.close)
        _check_same(output, "engine", engine_name(Engine(**manifest["engine"])), engine_name(engine))
        _check_same(output, "back end", (manifest["backend"] or {}).get("name", ""), drawn.get("backend", ""))
        first = next(iter(design))
        pool.submit(rehearse, plan, _examples(design), first, _draw(plan, sampler, first)).result()

        stack.enter_context(locked(output))
        if not earlier:
            check_free(output, "experiment", inputs.identity, inputs.files.values(), options.overwrite)
            clear(output)
        manifest |= {"finished": False, "runs": len(design)}
        write_manifest(output, manifest)
        parts, counts = Parts(output), Counter[str]()
        for number in list(parts.numbers()):
            status = row_of(parts.schema("series", number))["status"]
            if options.retry and status != "ok":
                parts.forget(number)
            else:
                counts[status] += 1
        report = options.progress or (lambda *counts: None)
        report(counts.total(), counts.total() - counts["ok"], len(design))
        for ended in _endings(pool, plan, sampler, (run for run in design if not parts.has(run.number))):
            parts.save(ended)
            counts[ended.status] += 1
            report(counts.total(), counts.total() - counts["ok"], len(design))
        pool.close()
        _finish(output, manifest, parts)


def _examples(design: Design) -> list[dict[str, Any]]:
    """Each value that is no number, and some numbers, of each parameter."""
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for factor in design.factors:
        for at, entry in enumerate(factor):
            for name, value in entry.items():
                is_plain = isinstance(value, float) and at * len(entry) > _CHECKED
                if name != SEED and not is_plain and len(found) < 10 * _CHECKED:
                    found[name, repr(value)] = {name: value}
    return list(found.values())


def _draw(plan: Plan, sampler: Sampler | None, run: Run) -> pd.DataFrame:
    if sampler is None or plan.study.population is None:
        return pd.DataFrame()
    agents = sampler._restarted(run.seed).draw(plan.study.population.n)
    shared = len(sampler._attrs["notes"])  # the manifest has those
    agents.attrs = {"notes": agents.attrs["notes"][shared:]}
    return agents


def _endings(pool: Pool, plan: Plan, sampler: Sampler | None, runs: Iterable[Run]) -> Iterator[Ended]:
    """In the order in which they end. Only a few runs are under way, so memory does not grow with them.

    Populations are drawn here, because R serves only one thread and the workers need none.
    """
    waiting, pending = iter(runs), dict[Future[Ended], Run]()
    while True:
        while len(pending) < 2 * pool.size + 1 and (run := next(waiting, None)):
            pending[pool.submit(replicate, plan, run, _draw(plan, sampler, run))] = run
        if not pending:
            return
        for future in wait(pending, 5, FIRST_COMPLETED).done:
            run = pending.pop(future)
            try:
                yield future.result()
            except LostError as error:
                yield Ended(run, "failed", str(error))


def _finish(output: Path, manifest: dict[str, Any], parts: Parts) -> None:
    merger = Merger(parts)
    merger.write(output)
    for table in merger.tables:
        (output / f"{table}.csv").unlink(missing_ok=True)
    manifest |= {**merger.columns, "tables": merger.tables}
    digest = Digest(output, manifest)
    manifest |= {"finished": True, "failed": digest.failed, "run_notes": digest.notes(_MOST_NOTES)}
    with atomic(output / REPORT) as draft:
        draft.write_text(digest.page(manifest), "utf-8")
    write_manifest(output, manifest)
    if not digest.failed:  # or --retry needs them
        shutil.rmtree(parts.folder, ignore_errors=True)
