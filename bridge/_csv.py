"""The cells of a CSV file, as spreadsheets and people save it."""

import csv
import io
import os
import re
from collections.abc import Iterable
from pathlib import Path

from bridge._files import decode, naming, read_bytes
from bridge.errors import InputError

MAX_BYTES = 2**30


def read_rows(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> tuple[dict[int, list[str]], str]:
    """The rows by line number, without empty ones and comments; and the separator."""
    data = read_bytes(Path(path).expanduser(), limit)
    with naming(path):
        text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", decode(data)[0])
        last = text.rstrip()[-20_000:].split("\n")[-20:]
        tail = [line for line in last if line.strip()]
        tail = [re.sub(r'"[^"]*"', "", line) for line in tail] or [""]
        separator = next(
            (each for each in "\t;|," if each in tail[-1] and each in "".join(tail[:-1] or tail)), ","
        )
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            numbered = [(reader.line_num, row) for row in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}.") from None
    rows = {line: row for line, row in numbered if "".join(row).strip() and not row[0].startswith("# ")}
    return rows, separator


def with_decimal_points(texts: Iterable[str], separator: str) -> list[str]:
    """A column of numbers. 1,500 is a decimal number only if the column shows that, or if semicolons do."""
    cleaned = [text.strip().replace("\u2212", "-") for text in texts]
    if any("," in text for text in cleaned) and not any("." in text for text in cleaned):
        shows = (re.fullmatch(r"-?(0,\d+|\d*,(\d{1,2}|\d{4,})|\d{4,},\d+)", text) for text in cleaned)
        if separator == ";" or any(shows):
            return [text.replace(",", ".") for text in cleaned]
    return cleaned
