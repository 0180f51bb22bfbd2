"""A study's [equilibrium], from its file to its folder of results."""

import contextlib
import shutil
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bridge import equilibrium
from bridge.equilibrium import Part
from bridge.errors import BridgeWarning, InputError
from bridge.population import Sampler
from bridge.reports import branch_files
from bridge.results import check_free, save
from bridge.running import open_pool, prepare
from bridge.simulation import Simulation
from bridge.study._inputs import read_inputs, sampler_for
from bridge.study._manifest import manifest_of
from bridge.study._spec import Equilibrium, Study

_PARTS = {"density": equilibrium.Density, "histogram": equilibrium.Histogram, "moments": equilibrium.Moments}
_CHECKPOINT = ".unfinished-"


@dataclass(frozen=True, repr=False)
class _Setup:
    """Each realisation gets its own population."""

    study: Study
    sampler: Sampler | None

    def __call__(self, model: Simulation, parameters: Mapping[str, Any], seed: int) -> None:
        if self.sampler and self.study.population:
            agents = self.sampler._restarted(seed).draw(self.study.population.n)
            prepare(self.study, model, parameters, self.sampler.table, agents)
        else:
            prepare(self.study, model, parameters, None, pd.DataFrame())

    def __repr__(self) -> str:
        return "the study's setup"


def state_of(settings: Equilibrium) -> list[Part]:
    parts: list[Part] = [
        _PARTS[each.describe](each.breed, **each.model_dump(exclude={"breed", "describe"}, exclude_none=True))
        for each in settings.agents
    ]
    if not parts and not settings.globals:
        raise InputError(
            "Name the macro state: --agents BREED:VARIABLE,VARIABLE or --global NAME ([[equilibrium.agents]] "
            "or equilibrium.globals)."
        )
    return parts + [equilibrium.Globals(settings.globals)] * bool(settings.globals)


def run_equilibria(
    study: Study,
    source: Path | None,
    output: Path,
    engine: str,
    overwrite: bool,
    jobs: int | None,
    scheduler: str | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> tuple[equilibrium.Branch, dict[str, Any]]:
    settings = study.equilibrium
    if settings is None:
        raise InputError("This study has no [equilibrium] section, which names the parameter and the state.")
    for key, is_given in (("[system]", study.system), ("model.until", study.model.until)):
        if is_given:
            raise InputError(f"{key} does not go with [equilibrium]: a burst is a plain run of the model.")
    state, inputs = state_of(settings), read_inputs(study, source)
    check_free(output, "equilibria", inputs.identity, inputs.files.values(), overwrite)
    # Realisations are set up on many threads, which R does not allow. NumPy draws the same agents.
    sampler = sampler_for(study, inputs.table, "numpy")
    pool, found, notes = open_pool(inputs.shipped, engine, study.model.timeout, jobs, scheduler)
    with contextlib.closing(pool), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BridgeWarning)
        branch = equilibrium.follow(
            pool,
            state,
            **settings.model_dump(exclude={"agents", "globals"}),
            parameters=study.parameters,
            reporters=study.record.reporters or {},
            setup=_Setup(study, sampler),
            go=study.model.go,
            seed=study.seed,
            checkpoint=output
            / f"{_CHECKPOINT}{inputs.identity[:12]}-{found.versions.get('NetLogo', found.name)}",
            progress=progress,
        )
    drawn = sampler._attrs if sampler else {}
    notes += [
        *drawn.get("notes", []),
        *(str(each.message) for each in caught if each.category is BridgeWarning),
    ]
    manifest = manifest_of("equilibria", study, inputs, found, drawn, notes)
    _save(output, manifest, branch)
    for checkpoint in output.glob(f"{_CHECKPOINT}{inputs.identity[:12]}-*"):
        shutil.rmtree(checkpoint, ignore_errors=True)
    return branch, manifest


def _save(output: Path, manifest: dict[str, Any], branch: equilibrium.Branch) -> None:
    agents = (
        pd.concat(branch.agents, names=["agents"]).reset_index(level=0) if branch.agents else pd.DataFrame()
    )
    tables = {"points": branch.points.reset_index(), "folds": branch.folds, "densities": branch.densities}
    tables |= {"agents": agents, "checks": branch.checks, "cost": branch.cost.reset_index()}
    save(output, manifest, tables, branch_files(manifest, branch, tables))
