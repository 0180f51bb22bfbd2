"""A folder of results. Its manifest is put there last, or else says that it is not `finished`."""

import json
import os
import platform
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pandas as pd

from bridge._base.files import atomic, read_bytes
from bridge._base.tabular import read_row_groups, write_csv, write_parquet
from bridge._base.version import __version__
from bridge.errors import InputError, RunError

FORMAT = 1
JOURNAL_FORMAT = 2
"""Of an unfinished experiment. A finished folder keeps format 1, which every release reads."""
MANIFEST, REPORT = "manifest.json", "report.html"
TABLES = {
    "run": ["population", "agents_before", "agents_after", "series", "cross_check"],
    "experiment": ["runs", "series", "agents"],
    "equilibria": ["points", "folds", "densities", "agents", "checks", "cost"],
}
PARTS, _LOCK = "parts", ".lock"
_TABLE_NAME = re.compile(r"[^\W_][\w-]{0,63}")
_RESERVED = {"windows", "precision", "manifest", "folder", "tables", "con", "prn", "aux", "nul"}


def check_table_names(names: Iterable[str]) -> None:
    """Those that a user chooses become names of files, and attributes of the results."""
    taken = _RESERVED.union(TABLES["run"], TABLES["experiment"])
    for name in names:
        if name.casefold() in taken or not _TABLE_NAME.fullmatch(name):
            raise InputError(
                f"record.agentsets: {name!r} cannot name a table. Choose another word, as in "
                f"mine = {{ agents = {json.dumps(name, ensure_ascii=False)} }}."
            )
        taken.add(name.casefold())


def _files(folder: Path, kind: str, more: Iterable[str] = ()) -> list[str]:
    """The names that results of this kind may take, and those of any that are there. The manifest is last.

    All other files are the user's.
    """
    there = found_manifest(folder) or {}
    kinds = [kind, there.get("kind", kind)]
    tables = [name for each in kinds for name in TABLES.get(each, ())]
    tables += filter(_TABLE_NAME.fullmatch, [*more, *there.get("tables", [])])
    pictures = ["diagram.png", "densities.png"] * ("equilibria" in kinds)
    names = (f"{name}.{ending}" for name in dict.fromkeys(tables) for ending in ("csv", "parquet"))
    return [*names, *pictures, REPORT, MANIFEST]


def stamp(title: str) -> dict[str, Any]:
    """What the foot of every report shows."""
    return {
        "title": title,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": software(),
    }


def software() -> dict[str, str]:
    return {
        "abm-bridge": __version__,
        "Python": platform.python_version(),
        "NumPy": np.__version__,
        "pandas": pd.__version__,
        "system": f"{platform.system()} {platform.machine()}",
    }


def as_json(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


def save(
    folder: Path,
    about: dict[str, Any],
    tables: Mapping[str, pd.DataFrame | Callable[[Path], object]],
    files: Mapping[str, bytes],
) -> None:
    """Each table that has columns goes into a Parquet and a CSV file. A large one is given as its writer."""
    about["tables"] = [name for name, each in tables.items() if callable(each) or len(each.columns)]
    writers: dict[str, Callable[[Path], object]] = {
        name: partial(Path.write_bytes, data=data)
        for name, data in {**files, MANIFEST: as_json(about)}.items()
    }
    for name in about["tables"]:
        each = tables[name]
        is_held = isinstance(each, pd.DataFrame)
        writers[f"{name}.parquet"] = partial(write_parquet, [each]) if is_held else each  # type: ignore[assignment, list-item]
        writers[f"{name}.csv"] = partial(write_csv, [each]) if is_held else _from_parquet  # type: ignore[list-item]
    write(folder, about["kind"], writers, about["tables"])


def _from_parquet(path: Path) -> None:
    write_csv(read_row_groups(path.with_suffix(".parquet")), path)


def check_writable(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))  # noqa: PTH110
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Results need a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another folder for the results.")


def check_free(
    folder: Path, kind: str, identity: str, inputs: Iterable[Path], overwrite: bool, more: Iterable[str] = ()
) -> None:
    """Only the results of the same study are replaced unasked, and an input never is.

    `more` are the tables that the study adds to those of its kind.
    """
    check_writable(folder)
    there = found_manifest(folder) or {}
    taken = [folder / name for name in [*_files(folder, kind, more), PARTS] if (folder / name).exists()]
    for source in inputs:
        if any(each.samefile(place) for each in taken for place in (source, *source.absolute().parents)):
            raise InputError(
                f"The results would overwrite {source}, which is an input. Choose another folder."
            )
    if (folder / PARTS).exists() and not there:
        raise InputError(f"{folder} holds {PARTS}, which is no study's. Choose another folder.")
    if (there.get("kind"), there.get("identity")) == (kind, identity):
        own = [*_files(folder, kind), PARTS]
        taken = [each for each in taken if each.name not in own]
    if taken and not overwrite:
        what = "another study's results" if folder / MANIFEST in taken else f"a file {taken[0].name}"
        raise InputError(f"{folder} already holds {what}. Choose another folder, or pass --overwrite.")


def found_manifest(folder: Path) -> dict[str, Any] | None:
    """Whatever manifest of ours is there, unchecked."""
    try:
        found = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    return found if isinstance(found.get("kind"), str) and "identity" in found else None


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.exists():
        raise InputError(f"{folder} is not a folder of results: it has no {MANIFEST}.")
    try:
        found = dict(json.loads(read_bytes(path, 2**28)))
        if found["format"] > JOURNAL_FORMAT:
            raise InputError(
                f"{folder} is in format {found['format']}, and this abm-bridge reads format "
                f"{JOURNAL_FORMAT}. Upgrade it."
            )
        if found["kind"] not in TABLES:
            raise InputError(f"{folder} holds a {found['kind']}, not the results of a study.")
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path} is damaged, or is not from abm-bridge.") from None
    return found


def write_manifest(folder: Path, about: Mapping[str, Any]) -> None:
    with atomic(folder / MANIFEST) as draft:
        draft.write_bytes(as_json(about))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock of a process that is killed, and its drafts are removed here."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(folder / _LOCK, blocking=False):
            for draft in folder.glob(f".{'[0-9a-f]' * 32}.part"):
                draft.unlink()
            yield
    except filelock.Timeout:
        raise InputError(f"Another process is running a study into {folder}.") from None
    except OSError as error:
        raise _unwritable(folder, error) from None


def clear(folder: Path) -> None:
    """The manifest is first disowned and last removed, so that no study can take the rest for its own."""
    names = _files(folder, "experiment")
    if (folder / PARTS).exists():
        write_manifest(folder, {"format": FORMAT, "kind": "removal", "identity": "none"})
        shutil.rmtree(folder / PARTS)
    for name in names:
        (folder / name).unlink(missing_ok=True)


def _unwritable(folder: Path, error: OSError) -> RunError:
    return RunError(f"{folder}: the results cannot be written ({error.strerror or error}).")


def write(
    folder: Path, kind: str, writers: Mapping[str, Callable[[Path], object]], tables: list[str]
) -> None:
    """Earlier results stay whole until every new file has been written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".part-", dir=folder) as drafts:
            for name, writer in writers.items():
                writer(Path(drafts, name))
                with Path(drafts, name).open("rb+") as file:
                    os.fsync(file.fileno())
            names = _files(folder, kind, tables)
            if (folder / PARTS).exists():
                clear(folder)
            (folder / MANIFEST).unlink(missing_ok=True)
            for name in names:
                if name in writers:
                    Path(drafts, name).replace(folder / name)
                else:  # of an earlier study
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
