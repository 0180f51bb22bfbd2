"""What the parent and the worker say to each other, beyond plain values."""

from typing import NamedTuple

HALT = "halt"


class Push(NamedTuple):
    group: str
    rows: int
    keys: dict[str, bytes]  # packed agents: the turtles or patches to update, or the ends of links
    columns: dict[str, bytes]
    replace: bool
    directed: bool | None


class Pushed(NamedTuple):
    refusal: tuple[str, int, str] | None  # variable, row and reason
    stored: dict[str, bytes]  # the who of new turtles, and each column that NetLogo may have adjusted


class Pulled(NamedTuple):
    variable: str | None  # None for a reporter
    data: bytes
