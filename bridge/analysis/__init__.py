"""Answers from runs: tables in, tables out."""

from bridge.analysis._aligning import Alignment as Alignment
from bridge.analysis._cross_check import cross_check as cross_check
from bridge.analysis._precision import FEWEST_RUNS as FEWEST_RUNS, Estimate as Estimate, further as further
from bridge.analysis._verdicts import (
    DIFFERENT as DIFFERENT,
    EQUIVALENT as EQUIVALENT,
    IDENTICAL as IDENTICAL,
    UNDECIDED as UNDECIDED,
    Margin as Margin,
    judge as judge,
)
