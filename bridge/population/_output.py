"""Writing populations and fit reports to files."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from bridge._base.checks import check_choice
from bridge._base.files import atomic, naming
from bridge._base.version import __version__
from bridge.errors import InputError

FORMATS = ["csv", "tsv", "parquet", "xlsx", "repast", "nls"]
FIT_FORMATS = ["csv", "png", "svg", "pdf"]
_FORMAT_VERSION = 1
_MOST_ROWS = {"xlsx": 2**20 - 1, "nls": 100_000}


def check_output(path: Path, given: str | None, rows: int = 0, formats: list[str] = FORMATS) -> str:
    """The format that is given, or else that of the file's ending."""
    kind = given or path.suffix.lower().lstrip(".")
    if given is None and kind not in formats:
        endings = ", ".join(f".{each}" for each in formats if each != "repast")
        raise InputError(f"{path}: the name must end in one of {endings}.")
    check_choice("The format", kind, formats)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if rows > _MOST_ROWS.get(kind, rows):
        raise InputError(
            f"{path}: an .{kind} file holds at most {_MOST_ROWS[kind]:,} agents. Write CSV or Parquet."
        )
    return kind


def write_agents(
    agents: pd.DataFrame | Iterable[pd.DataFrame],
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    breed: str = "turtles",
    columns: Mapping[str, str] | None = None,
) -> None:
    """Write a population, or the chunks of one. The file appears only when it is whole.

    Args:
        format: "csv", "tsv", "parquet", "xlsx", "nls" (NetLogo code that creates the agents) or "repast" (the
            papers' CSV: numbers only, without a header). The default is the ending of `path`.
        breed: For .nls, the breed to create.
        columns: For .nls, the variables for columns that do not spell them: {column: variable}.
    """
    from bridge._base import tabular
    from bridge.population._nls import write_nls

    file = Path(path).expanduser()
    kind = check_output(file, format)
    chunks = iter(
        [agents] if isinstance(agents, pd.DataFrame) or not isinstance(agents, Iterable) else agents
    )
    first = next(chunks, None)
    if not isinstance(first, pd.DataFrame):
        raise InputError("write_agents takes a DataFrame of agents, or several, as from Sampler.chunks.")
    about = {"format": _FORMAT_VERSION, "abm-bridge": __version__}
    about |= {
        key: first.attrs[key]
        for key in ("seed", "method", "backend", "versions", "changes", "codes", "notes")
        if key in first.attrs
    }

    def checked() -> Iterator[pd.DataFrame]:
        rows = 0
        for chunk in itertools.chain([first], chunks):
            if not chunk.columns.equals(first.columns):
                raise InputError(f"{file}: all chunks must have the same columns.")
            rows += len(chunk)
            check_output(file, kind, rows)
            yield chunk

    with atomic(file) as draft:
        if kind == "parquet":
            tabular.write_parquet(checked(), draft, about)
        elif kind == "xlsx":
            tabular.write_xlsx(checked(), draft)
        elif kind == "nls":
            write_nls(checked(), draft, breed, columns, about)
        elif kind == "repast":
            with naming(file):
                tabular.write_csv(map(_as_numbers, checked()), draft, header=False)
        else:
            tabular.write_csv(checked(), draft, separator="\t" if kind == "tsv" else ",")


def _as_numbers(agents: pd.DataFrame) -> pd.DataFrame:
    codes = agents.attrs.get("codes", {})
    coded = agents.assign(
        **{name: agents[name].astype(object).map(codes[name]) for name in codes if name in agents}
    )
    for name, column in coded.items():
        if column.dtype.kind not in "fiub" or column.isna().any():
            raise InputError(f"the Repast format has only numbers, but {name} has text or missing values.")
    return coded.astype(float)


def write_fit(fit: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write the result of `fit` as a table (.csv) or as a picture (.png, .svg or .pdf)."""
    file = Path(path).expanduser()
    kind = check_output(file, None, formats=FIT_FORMATS)
    if kind == "csv":
        return write_agents(fit, file)
    from bridge._base.plotting import render, styled
    from bridge.population._fit_plot import fit_figure

    with styled(), atomic(file) as draft:
        draft.write_bytes(render(fit_figure(fit), kind))
