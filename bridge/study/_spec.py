"""The study file. docs/studies.md describes each key."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bridge._checks import MAX_SEED
from bridge._files import naming
from bridge._toml import Section, read_toml, validated
from bridge.models import model_path

FORMAT = 1


def _name_by_code(value: Any) -> Any:
    is_list = isinstance(value, list) and all(isinstance(code, str) for code in value)
    return {code: code for code in value} if is_list else value


Count = Annotated[int, Field(ge=1)]
Named = Annotated[dict[str, str], BeforeValidator(_name_by_code)]


class Model(Section):
    file: str | None = None
    bundled: str | None = None
    setup: str = "setup"
    after_push: str = ""
    go: str = "go"
    until: str | None = None
    timeout: Annotated[float, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.bundled is None):
            raise ValueError('give either file = "your model" or bundled = "painters"')
        return self


class Reading(Section):
    """The options of `read_table`."""

    triangle: str | None = None
    diagonal: str | None = None
    blank: float | None = None
    coefficient: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None


class Population(Reading):
    table: str
    n: Count
    breed: str | None = None
    backend: Literal["auto", "r", "numpy"] = "auto"
    method: Literal["symmetric", "paper"] = "symmetric"
    margins: dict[str, str] = {}
    repair: bool = False
    exact: bool = False
    existing: Literal["update", "replace", "add"] = "update"
    columns: dict[str, str] = {}
    skip: list[str] = []


class Record(Section):
    reporters: Named | None = None
    agents: str | None = None
    variables: list[str] | None = None
    every: Count = 1


class SystemAgents(Section):
    breed: str
    type: str
    start: dict[str, str] = {}
    read: dict[str, str] = {}
    write: dict[str, str] = {}


class System(Section):
    """A stock-and-flow model that steps beside the simulation."""

    file: str
    tick: Annotated[float, Field(gt=0)] = 1
    values: dict[str, float] = {}
    read: dict[str, str] = {}
    write: dict[str, str] = {}
    agents: list[SystemAgents] = []


class StateAgents(Section):
    breed: str
    variables: list[str]
    static: list[str] = []
    bounds: dict[str, list[float]] = {}
    describe: Literal["density", "histogram", "moments"] = "density"
    bandwidth: float | None = None
    bins: Count | None = None

    @model_validator(mode="after")
    def _fitting(self) -> Self:
        for key, owner in (("bandwidth", "density"), ("bins", "histogram")):
            if getattr(self, key) is not None and self.describe != owner:
                raise ValueError(f'{key} goes with describe = "{owner}"')
        return self


class Equilibrium(Section):
    """The arguments of `bridge.equilibrium.follow`."""

    parameter: str
    start: float
    stop: float
    burst: Count = 20
    step: float | None = None
    realisations: Count = 10
    settle: Count | None = None
    tolerance: float = 3
    check_at: list[float] | None = None
    after_lift: str = ""
    agents: list[StateAgents] = []
    globals: Named = {}


class Study(Section):
    format: Literal[1]
    title: str = ""
    seed: Annotated[int, Field(ge=-MAX_SEED, le=MAX_SEED)] = 1
    ticks: Annotated[int, Field(ge=0)] = 0
    model: Model
    parameters: dict[str, Any] = {}
    population: Population | None = None
    system: System | None = None
    equilibrium: Equilibrium | None = None
    record: Record = Record()

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if "ticks" not in self.model_fields_set and not self.equilibrium:
            raise ValueError("ticks is missing")
        if self.population and self.record.agents:
            raise ValueError("record.agents is for a study without a population, whose own breed is recorded")
        return self

    def model_file(self, folder: Path) -> Path:
        return model_path(self.model.bundled) if self.model.bundled else folder / _path(self.model.file or "")

    def inputs(self, folder: Path) -> dict[str, Path]:
        """The files that the study names, by their roles."""
        named = {
            "table": self.population and self.population.table,
            "system": self.system and self.system.file,
        }
        return {"model": self.model_file(folder)} | {
            role: folder / _path(name) for role, name in named.items() if name
        }


def _path(text: str) -> Path:
    """A study written on Windows opens anywhere."""
    return Path(text.replace("\\", "/")).expanduser()


def read_study(path: Path) -> Study:
    content = read_toml(path, "a study file", FORMAT)
    with naming(path):
        return validated(Study, content)
