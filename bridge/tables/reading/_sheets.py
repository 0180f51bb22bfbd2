"""The cells of workbooks and DataFrames."""

import io
import warnings
import zipfile

import pandas as pd

from bridge._base.names import match
from bridge.errors import InputError
from bridge.tables.reading._cells import BLANK, Row, from_value
from bridge.tables.reading._limits import MAX_UNPACKED, check_extent


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of one sheet, or of all visible sheets: means and SDs may have a sheet of their own."""
    import openpyxl

    rows: list[Row] = []
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if {"word/document.xml", "content.xml"} & set(archive.namelist()):
            raise InputError(
                "this is a Word or OpenDocument file. Save it as .rtf or .xlsx, or paste the table into a "
                "text file."
            )
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED // 2**20} MiB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, rich_text=True)
            sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
            if sheet is not None:
                sheets = [book[match(sheet, book.sheetnames, "the workbook has no sheet")]]
            for each in sheets:
                each.reset_dimensions()  # some programs store wrong ones
                rows.append(Row(f"sheet {each.title}", [from_value(f"{each.title}:")]))
                for number, values in enumerate(each.iter_rows(values_only=True), 1):
                    cells = [from_value(_plain(value)) for value in values]
                    while cells and cells[-1] is BLANK:
                        cells.pop()
                    if cells:
                        rows.append(Row(f"sheet {each.title}, row {number}", cells))
                        check_extent(len(rows), len(cells))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML readers raise
        raise InputError(f"this is not an .xlsx workbook, or it is damaged ({error}).") from None
    return rows


def _plain(value: object) -> object:
    """A cell's value, with a dagger for any superscript so that a footnote's 1 is not read as a digit."""
    if not isinstance(value, list):
        return value
    return "".join(
        "\u2020" if getattr(getattr(part, "font", None), "vertAlign", None) == "superscript" else str(part)
        for part in value
    )


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    check_extent(*frame.shape)
    levels = 0 if isinstance(frame.index, pd.RangeIndex) else frame.index.nlevels
    rows = []
    if not isinstance(frame.columns, pd.RangeIndex):
        headings = ["" if str(name).startswith("Unnamed: ") else name for name in frame.columns]
        rows.append(Row("the column names", [*[BLANK] * levels, *map(from_value, headings)]))
    for number, (label, *values) in enumerate(frame.itertuples(name=None), 1):
        labels = [] if not levels else list(label) if levels > 1 else [label]
        cells = [from_value(None if value is pd.NA else value) for value in [*labels, *values]]
        rows.append(Row(f"row {number}", cells))
    return rows
