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


# The other models: parameters, ticks, reporters, and the variables to read.
OTHERS = {
    "ising": ({"number-of-spins": 40, "field": 0.3}, 20, ["magnetisation"], ("magnets", ["spin"])),
    "opinions": (
        {"number-of-people": 25, "lifetime": 40, "steps-per-tick": 7, "confidence-bound": 0.3},
        200,
        ["opinion-variance"],
        ("people", ["age", "opinion"]),
    ),
    "labour-market": (
        {"number-of-firms": 8, "number-of-workers": 30, "restart-every": 25, "fewest-vacancies": 2},
        60,
        ["employment", "price", "firm-aspiration"],
        ("workers", ["satisficing-wage", "earnings"]),
    ),
}


def model_of(case):
    return "painters" if case in CASES else case.partition(":")[0]


def play(model, case):
    if case in OTHERS:
        parameters, ticks, reporters, agents = OTHERS[case]
        model.seed(11)
        model.set(parameters)
        model.command("setup")
        series = model.run(ticks, reporters, every=ticks // 5).reset_index()
        return {"series": series.to_dict("list"), "agents": model.pull(*agents).to_dict("list")}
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
