"""A folder of results. It is complete exactly when it has its manifest, which is put there last."""

import json
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from bridge.errors import InputError, RunError

FORMAT = 1
MANIFEST, REPORT = "manifest.json", "report.html"
TABLES = ["population", "agents_before", "agents_after", "series", "cross_check"]
FILES = [*(f"{name}.{kind}" for name in TABLES for kind in ("csv", "parquet")), REPORT, MANIFEST]


def check_free(folder: Path, identity: str, inputs: Iterable[Path], overwrite: bool) -> None:
    """Only the results of the same study are replaced unasked, and an input never is."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))  # noqa: PTH110
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Results need a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another folder for the results.")
    taken = [folder / name for name in FILES if (folder / name).exists()]
    for source in inputs:
        if any(source.samefile(each) for each in taken):
            raise InputError(
                f"The results would overwrite {source}, which is an input. Choose another folder."
            )
    if taken and not overwrite and _identity_of(folder) != identity:
        what = "another study's results" if (folder / MANIFEST).exists() else f"a file {taken[0].name}"
        raise InputError(f"{folder} already holds {what}. Choose another folder, or pass --overwrite.")


def _identity_of(folder: Path) -> Any:
    try:
        return json.loads((folder / MANIFEST).read_bytes())["identity"]
    except (OSError, ValueError, LookupError, TypeError):
        return None


def write(folder: Path, writers: Mapping[str, Callable[[Path], object]]) -> None:
    """Earlier results stay whole until every new file has been written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".part-", dir=folder) as drafts:
            for name, writer in writers.items():
                writer(Path(drafts, name))
                with Path(drafts, name).open("rb+") as file:
                    os.fsync(file.fileno())
            (folder / MANIFEST).unlink(missing_ok=True)
            for name in FILES:
                if name in writers:
                    Path(drafts, name).replace(folder / name)
                else:  # of an earlier study
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"{folder}: the results cannot be written ({error.strerror or error}).") from None
