"""A folder of results. Its manifest is put there last, or else says that it is not `finished`."""

import json
import os
import platform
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
from bridge._base.tabular import write_csv, write_parquet
from bridge._base.version import __version__
from bridge.errors import InputError, RunError

FORMAT = 1
MANIFEST, REPORT = "manifest.json", "report.html"
TABLES = {
    "run": ["population", "agents_before", "agents_after", "series", "cross_check"],
    "experiment": ["runs", "series", "agents"],
    "equilibria": ["points", "folds", "densities", "agents", "checks", "cost"],
}
PARTS, _LOCK = "parts", ".lock"


def _files(folder: Path, kind: str) -> list[str]:
    """The names that results of this kind may take, and those of any that are there. The manifest is last.

    All other files are the user's.
    """
    kinds = [kind, *(_identity_of(folder) or ())[:1]]
    tables = dict.fromkeys(name for each in kinds for name in TABLES.get(each, ()))
    pictures = ["diagram.png", "densities.png"] * ("equilibria" in kinds)
    return [
        *(f"{name}.{ending}" for name in tables for ending in ("csv", "parquet")),
        *pictures,
        REPORT,
        MANIFEST,
    ]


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
    folder: Path, about: dict[str, Any], tables: Mapping[str, pd.DataFrame], files: Mapping[str, bytes]
) -> None:
    """Each table that has columns goes into both a CSV and a Parquet file."""
    about["tables"] = [name for name, frame in tables.items() if len(frame.columns)]
    writers: dict[str, Callable[[Path], object]] = {
        name: partial(Path.write_bytes, data=data)
        for name, data in {**files, MANIFEST: as_json(about)}.items()
    }
    for name, frame in tables.items():
        if len(frame.columns):
            writers[f"{name}.csv"] = partial(write_csv, [frame])
            writers[f"{name}.parquet"] = partial(write_parquet, [frame])
    write(folder, about["kind"], writers)


def check_writable(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))  # noqa: PTH110
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Results need a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another folder for the results.")


def check_free(folder: Path, kind: str, identity: str, inputs: Iterable[Path], overwrite: bool) -> None:
    """Only the results of the same study are replaced unasked, and an input never is."""
    check_writable(folder)
    taken = [folder / name for name in [*_files(folder, kind), PARTS] if (folder / name).exists()]
    for source in inputs:
        if any(each.samefile(place) for each in taken for place in (source, *source.absolute().parents)):
            raise InputError(
                f"The results would overwrite {source}, which is an input. Choose another folder."
            )
    if (folder / PARTS).exists() and not _identity_of(folder):
        raise InputError(f"{folder} holds {PARTS}, which is no study's. Choose another folder.")
    if taken and not overwrite and _identity_of(folder) != (kind, identity):
        what = "another study's results" if (folder / MANIFEST).exists() else f"a file {taken[0].name}"
        raise InputError(f"{folder} already holds {what}. Choose another folder, or pass --overwrite.")


def _identity_of(folder: Path) -> Any:
    try:
        found = json.loads((folder / MANIFEST).read_bytes())
        return str(found["kind"]), found["identity"]
    except (OSError, ValueError, LookupError, TypeError):
        return None


def read_manifest(folder: Path, missing_ok: bool = False) -> dict[str, Any] | None:
    """An older format is to be migrated here, so that all else sees only the newest."""
    path = folder / MANIFEST
    if not path.exists():
        if missing_ok:
            return None
        raise InputError(f"{folder} is not a folder of results: it has no {MANIFEST}.")
    try:
        found = dict(json.loads(read_bytes(path, 2**28)))
        if found["format"] > FORMAT:
            raise InputError(
                f"{folder} is in format {found['format']}, and this abm-bridge reads format {FORMAT}. "
                "Upgrade it."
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


def write(folder: Path, kind: str, writers: Mapping[str, Callable[[Path], object]]) -> None:
    """Earlier results stay whole until every new file has been written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".part-", dir=folder) as drafts:
            for name, writer in writers.items():
                writer(Path(drafts, name))
                with Path(drafts, name).open("rb+") as file:
                    os.fsync(file.fileno())
            names = _files(folder, kind)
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
