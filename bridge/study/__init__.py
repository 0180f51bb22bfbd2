"""Studies: a table, a model and what to record, run into a folder of results."""

from bridge.study._results import read_results
from bridge.study._run import run_study

__all__ = ["read_results", "run_study"]
