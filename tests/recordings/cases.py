"""The runs that are recorded from real NetLogo, and that the twins must repeat."""

import json
from pathlib import Path

import bridge
from tests.support import ROOT

REPORTERS = [
    "count painters",
    "mean [age] of painters",
    "mean-quality",
    "mean-price",
    "mean-reputation",
    "quality-price-correlation",
    "quality-clustering",
    "pupils-trained",
]
VARIABLES = ["xcor", "ycor", "age", "quality-of-paintings", "expected-price-of-painting"]
VARIABLES += ["educational-reputation", "generation", "teacher", "pupils", "school-quality", "school-price"]

# Seed, painters to push, and parameters.
CASES = {
    "pushed": (42, 30, {}),
    "drawn by the model": (
        -5,
        0,
        {"painters-to-draw": 12, "reach": 4, "reputation-weight": 2, "entry-age": 30},
    ),
    "no teacher left": (7, 5, {"retirement-age": 10, "classmate-similarity": 0}),
}


def play(model, case):
    seed, n, parameters = CASES[case]
    model.seed(seed)
    model.set(parameters)
    model.command("setup")
    if n:
        table = bridge.read_table(ROOT / "examples/painters/painters.csv")
        model.push("painters", bridge.sample(table, n, seed=seed, backend="numpy"))
    model.command("settle" if n else "populate")
    series = model.run(95, REPORTERS, every=10).reset_index()
    return {"series": series.to_dict("list"), "agents": model.pull("painters", VARIABLES).to_dict("list")}


def recordings():
    return {file.stem: json.loads(file.read_text()) for file in sorted(Path(__file__).parent.glob("*.json"))}
