"""The NetLogo values that Python has no type for. `nobody` is None, and a list is a list."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Turtle:
    who: int


@dataclass(frozen=True)
class Patch:
    pxcor: int
    pycor: int


@dataclass(frozen=True)
class Link:
    end1: int
    end2: int
    breed: str = "links"


@dataclass(frozen=True)
class AgentSet:
    kind: str  # "turtle", "patch" or "link"
    members: tuple[Turtle | Patch | Link, ...] = ()


@dataclass(frozen=True)
class Breed:
    """A variable's value that is a breed itself, or `turtles`, `patches` or `links`, and so grows with it."""

    name: str


@dataclass(frozen=True)
class Opaque:
    """An anonymous procedure or an extension's object, as NetLogo prints it. It cannot be pushed back."""

    text: str
