"""From a printed table to a population. Needs neither R nor NetLogo."""

from pathlib import Path

import bridge

table = bridge.read_table(Path(__file__).parent / "painters" / "painters.csv")
print(table)

agents = bridge.sample(table, 500, seed=42)
print(f"Drawn with {agents.attrs['backend']}:")
print(agents.corr().round(2))
