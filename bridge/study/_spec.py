"""The study file. docs/studies.md describes each key."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from bridge._base.checks import MAX_SEED
from bridge._base.files import naming
from bridge._base.toml import Section, merged, read_toml, validated
from bridge.errors import InputError
from bridge.models import model_path
from bridge.running import Count, Named, Settings

FORMAT = 1
MOST_RUNS = 1_000_000


class Range(Section):
    start: float = Field(alias="from")
    to: float
    step: Annotated[float, Field(gt=0)] | None = None
    whole: bool = False

    @model_validator(mode="after")
    def _fitting(self) -> Self:
        if self.whole and (self.step or self.start % 1 or self.to % 1):
            raise ValueError("whole = true needs whole numbers at both ends, and no step")
        return self


def _levels(value: Any) -> list[Any] | Range:
    if isinstance(value, dict):
        for key in value.keys() - {"from", "to", "step", "whole"}:
            raise ValueError(f"{key} is not a setting. A range has from, to, and step or whole")
        return Range.model_validate(value)
    if not isinstance(value, list) or not value:
        raise ValueError("give a list of values, or a range such as { from = 0, to = 1, step = 0.1 }")
    return value


def _dumped(levels: list[Any] | Range) -> Any:
    return levels if isinstance(levels, list) else levels.model_dump(by_alias=True, exclude_defaults=True)


class Experiment(Section):
    replicates: Annotated[int, Field(ge=1, le=MOST_RUNS)] = 1
    vary: dict[str, Annotated[list[Any] | Range, PlainValidator(_levels), PlainSerializer(_dumped)]] = {}
    design: Literal["latin-hypercube", "sobol"] | None = None
    samples: Annotated[int, Field(ge=1, le=MOST_RUNS)] | None = None
    cases: str | None = None
    behaviorspace: str | None = None

    @property
    def sampled(self) -> dict[str, Range]:
        return {name: each for name, each in self.vary.items() if isinstance(each, Range) and not each.step}

    @model_validator(mode="after")
    def _fitting(self) -> Self:
        sampled = list(self.sampled)
        if sampled and not (self.design and self.samples):
            raise ValueError(
                f'give {sampled[0]} a step, or sample it with design = "latin-hypercube" or "sobol", and '
                "samples = N"
            )
        if not sampled and (self.design or self.samples):
            raise ValueError("design and samples need a range without a step, such as { from = 0, to = 1 }")
        return self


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


class Study(Settings):
    format: Literal[1]
    title: str = ""
    seed: Annotated[int, Field(ge=-MAX_SEED, le=MAX_SEED)] = 1
    equilibrium: Equilibrium | None = None
    experiment: Experiment | None = None

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        is_adopted = self.experiment and self.experiment.behaviorspace is not None
        if "ticks" not in self.model_fields_set and not self.equilibrium and not is_adopted:
            raise ValueError("ticks is missing")
        if self.record.when and self.record.every != 1:
            raise ValueError("give either record.when or record.every")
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
            "cases": self.experiment and self.experiment.cases,
        }
        return {"model": self.model_file(folder)} | {
            role: folder / _path(name) for role, name in named.items() if name
        }

    def data_files(self, folder: Path) -> list[Path]:
        """`model.files`, with folders opened."""
        found = []
        for path in (folder / _path(name) for name in self.model.files):
            if not path.exists():
                raise InputError(f"{path}, in model.files: there is no such file or folder.")
            found += sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
        return found


def _path(text: str) -> Path:
    """A study written on Windows opens anywhere."""
    return Path(text.replace("\\", "/")).expanduser()


def read_study(path: Path) -> Study:
    content = read_toml(path, "a study file", FORMAT)
    with naming(path):
        return validated(Study, content)


def is_model(file: Path) -> bool:
    return file.suffix.lower() in (".nlogo", ".nlogox", ".nlogo3d", ".nlogox3d")


def load_study(file: Path, changes: dict[str, Any], **without_study: Any) -> Study:
    """The study in `file`, or a new one around a model. `changes` are the options that were given."""
    base: dict[str, Any] = {"format": FORMAT, "model": {"file": str(file)}, **without_study}
    if not is_model(file):
        base = read_study(file).model_dump(exclude_unset=True)
    return validated(Study, merged(base, changes))
