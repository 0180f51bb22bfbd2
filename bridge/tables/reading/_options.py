"""The answers that settle what a table leaves open."""

from dataclasses import dataclass
from numbers import Real

from bridge._base.checks import check_choice
from bridge.errors import InputError

_CHOICES = {
    "triangle": ["lower", "upper"],
    "diagonal": ["ignore", "variance", "sd"],
    "coefficient": ["pearson", "spearman", "kendall"],
    "decimal": [".", ","],
}


@dataclass(frozen=True)
class Options:
    triangle: str | None = None
    diagonal: str | None = None
    blank: float | None = None
    coefficient: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        if self.blank is not None and not (isinstance(self.blank, Real) and -1 <= float(self.blank) <= 1):
            raise InputError(f"blank must be a correlation, from -1 to 1, but it is {self.blank!r}.")
