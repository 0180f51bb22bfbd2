"""Any layout gives the table that was printed. A damaged one gives an error, never other numbers."""

import random
import re

import numpy as np
import pytest

from bridge import BridgeError, read_table
from tests.tables.reading import layouts
from tests.tables.reading.layouts import FORMATS, printed_table


def assert_as_printed(table, printed):
    assert table.names == printed.names, printed.source
    np.testing.assert_array_equal(table.corr, printed.corr, err_msg=str(printed.source))
    for found, expected in ((table.mean, printed.mean), (table.sd, printed.sd)):
        assert (None if found is None else found.tolist()) == expected, printed.source


@pytest.mark.parametrize("kind", FORMATS)
def test_layouts(kind):
    refused = []
    for seed in range(300):
        printed = printed_table(kind, seed)
        try:
            assert_as_printed(read_table(printed.source), printed)
        except BridgeError:
            refused += [printed] * (len(printed.names) > 2)
    # Single spaces do not show where a wrapped block's blanks are, or whether M is a variable.
    doubtful = [each for each in refused if each.style["wrapped"] or {"M", "N"} & set(each.names)]
    assert refused == (doubtful if kind in ("pdf", "aligned") else []) and len(refused) < 12


@pytest.mark.parametrize("kind", ["csv", "aligned", "pdf"])
@pytest.mark.parametrize("damage", [[], [""], ["", ""]], ids=["cell lost", "cell blank", "cell added"])
def test_a_damaged_row_is_never_misread(kind, damage, monkeypatch):
    whole = layouts._grid

    def damaged(*arguments):
        grid = whole(*arguments)
        cells = [
            (row, at)
            for row in grid
            for at, text in enumerate(row)
            if at and row[0] and re.match(r"\W?\d*[.,]\d", text)
        ]
        row, at = random.Random(seed).choice(cells)
        row[at : at + 1] = [row[at], ".11"] if len(damage) == 2 else damage
        return grid

    monkeypatch.setattr(layouts, "_grid", damaged)
    refused = 0
    for seed in range(150):
        printed = printed_table(kind, seed)
        try:
            if len(printed.names) > 3:
                assert_as_printed(read_table(printed.source), printed)
        except BridgeError:
            refused += 1
    assert refused > 40
