"""Studies: a table, a model and what to record, run into a folder of results."""

from typing import TYPE_CHECKING

from bridge._base.exports import on_demand
from bridge.results import read_results
from bridge.study._drafts import draft_of as draft_of, read_study as read_study
from bridge.study._entry import run_into as run_into, run_study
from bridge.study._inputs import Options as Options
from bridge.study._progress import showing_progress as showing_progress
from bridge.study._template import write_study as write_study

if TYPE_CHECKING:
    from bridge.study._equilibria import run_equilibria as run_equilibria, state_of as state_of

__all__ = ["read_results", "run_study"]
__getattr__ = on_demand(__name__, dict.fromkeys(["run_equilibria", "state_of"], "bridge.study._equilibria"))
