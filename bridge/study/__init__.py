"""Studies: a table, a model and what to record, run into a folder of results."""

from bridge.study._run import run_study

__all__ = ["run_study"]
