"""Push a population into NetLogo, run the model, and read it back."""

from pathlib import Path

import bridge
from bridge.models import model_path

table = bridge.read_table(Path(__file__).parent / "painters" / "painters.csv")
agents = bridge.sample(table, 500, seed=42)

with bridge.NetLogo(model_path("painters")) as model:
    model.seed(42)
    model.command("setup")
    model.push("painters", agents)
    series = model.run(20, ["mean [age] of painters"], every=5)
    pupils = model.pull("painters with [generation > 1]", ["age", "teacher"])

print(series)
print(f"{len(pupils)} of the painters were trained during the run.")
