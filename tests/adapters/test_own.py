"""A user's own Simulation class."""

import pytest

import bridge

COUNTER = """import pandas as pd
from bridge.simulation import Simulation

class Counter(Simulation):
    x = 0
    def variables(self, breed): return ["x"]
    def seed(self, seed): pass
    def set(self, values): pass
    def command(self, code): self.x = self.x + 1 if code == "go" else 0
    def report(self, code): return self.x
    def pull(self, agents, columns=None): return pd.DataFrame({"who": [0], "x": [self.x]})
    def run(self, ticks, reporters=(), **options):
        series = super().run(ticks, reporters, **options)
        series.attrs["ended"] = "stop" if self.x == 3 else "ticks"
        return series
"""


@pytest.mark.parametrize("record", [{}, {"agentsets": {"people": {"variables": ["x"]}}}])
def test_a_run_ends_where_the_model_stops_whatever_is_recorded(record, tmp_path):
    (tmp_path / "counter.py").write_text(COUNTER)
    study = {"model": {"file": f"{tmp_path}/counter.py:Counter"}, "ticks": 6, "record": record}
    with pytest.warns(bridge.BridgeWarning, match="stopped itself after 3 of 6"):
        results = bridge.run_study(study, tmp_path / "out")
    assert results.series["x"].tolist() == [0, 1, 2, 3]
