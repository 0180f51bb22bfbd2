"""Named records, one after another in a file. One that a crash cut short is told by its checksum."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO

_HEAD = struct.Struct("<HQI")  # the lengths of the name and of the content, and their checksum


def append(file: IO[bytes], name: str, content: bytes) -> None:
    label = name.encode()
    file.write(_HEAD.pack(len(label), len(content), zlib.crc32(content, zlib.crc32(label))) + label)
    file.write(content)


def records(file: IO[bytes], start: int, end: int) -> Iterator[tuple[str, bytes, int]]:
    """The whole records between two offsets, each with the offset that follows it."""
    while start + _HEAD.size <= end:
        file.seek(start)
        named, size, checksum = _HEAD.unpack(file.read(_HEAD.size))
        start += _HEAD.size + named + size
        if not named or start > end:
            return
        label, content = file.read(named), file.read(size)
        if zlib.crc32(content, zlib.crc32(label)) != checksum:
            return
        yield label.decode(), content, start
