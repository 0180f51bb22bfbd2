"""How large a table's file may be. Each limit is checked before the work that it bounds."""

from bridge.errors import InputError
from bridge.tables._table import MAX_VARIABLES

MAX_BYTES = 256 * 2**20
MAX_UNPACKED = 512 * 2**20
MAX_ROWS = 500_000
_OTHER_COLUMNS = 50  # names, means, SDs and the like


def check_extent(rows: int, columns: int) -> None:
    if columns > MAX_VARIABLES + _OTHER_COLUMNS:
        raise InputError(f"a row has {columns:,} cells, and the limit is {MAX_VARIABLES:,} variables.")
    if rows > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}. Is this raw data?")
