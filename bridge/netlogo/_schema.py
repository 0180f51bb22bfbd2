"""The breeds and variables of an open model, as NetLogo compiled them. All names are in lower case."""

from dataclasses import dataclass

from bridge._base.names import match

KEYS = {"turtle": ["who"], "patch": ["pxcor", "pycor"], "link": ["end1", "end2"], "observer": []}

# How many of a kind's first variables are NetLogo's own. Only these restrict their values, as widgets do.
BUILT_IN = {"turtle": 13, "patch": 5, "link": 10, "observer": 0}
EVERYONE = {"turtle": "turtles", "patch": "patches", "link": "links", "observer": "globals"}


@dataclass(frozen=True)
class Group:
    """A breed, or all turtles, patches or links, or the observer, which is called "globals"."""

    name: str
    kind: str
    variables: list[str]  # in the order of the slots in which an agent keeps them

    @property
    def is_breed(self) -> bool:
        return self.name != EVERYONE[self.kind]


def find_group(groups: dict[str, Group], name: object) -> Group:
    return groups[match(name, list(groups), "The model has no breed")]
