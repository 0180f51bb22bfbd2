"""Agentsets on their way to the results. They pass through a file, so that no run need fit in memory."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from bridge._base import log
from bridge._base.chunks import pack
from bridge.errors import RunError


class Spool:
    """Without a folder, as on a cluster, it is held in memory."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        self._file: Any = None

    def add(self, table: str, columns: dict[str, Any]) -> None:
        try:
            if self._file is None:
                self._file = (
                    tempfile.NamedTemporaryFile(dir=self._folder, delete=False)  # noqa: SIM115
                    if self._folder
                    else io.BytesIO()
                )
            log.append(self._file, table, pack(columns))
            self._file.flush()
        except OSError as error:
            raise RunError(f"The table {table} cannot be written ({error.strerror or error}).") from None

    def close(self) -> str | bytes:
        """The name of its file, or its content."""
        if self._file is None:
            return b""
        with self._file:
            return self._file.name if self._folder else self._file.getvalue()  # type: ignore[no-any-return]


def chunks_in(spooled: str | bytes) -> Iterator[tuple[str, bytes]]:
    file: IO[bytes]
    with Path(spooled).open("rb") if isinstance(spooled, str) else io.BytesIO(spooled) as file:
        for table, chunk, _ in log.records(file, 0, file.seek(0, io.SEEK_END)):
            yield table, chunk
