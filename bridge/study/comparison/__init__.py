"""Whether two engines, models or sets of results agree."""

from bridge.study.comparison._entry import compare

__all__ = ["compare"]
