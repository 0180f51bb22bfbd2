"""Duggan's SIR case, at the paper's size in either setting."""

from collections.abc import Iterator

from bridge import sd
from bridge._base.files import bundled
from bridge.papers._finding import Finding, Setting
from bridge.sd import figures

_ENGINE = "stock-and-flow agents in Python"
_OURS = (
    "The paper gives neither infectivity, recovery time, neighbourhood nor seed. Ours are 1, 5 and eight "
    "neighbours, so only the shape can be compared."
)


def findings(setting: Setting) -> Iterator[Finding]:
    model = sd.read(bundled("examples/sir/sir.xml"))
    result = sd.run(model, seed=3, record=["state"])
    totals, drawn = result.aggregates[["Susceptible", "Infected", "Recovered"]], figures(model, result)
    first, last, infected = totals.iloc[0], totals.iloc[-1], totals["Infected"]
    yield Finding(
        "figure-9",
        "Figure 9: the aggregate",
        "Of 100 agents 95 start susceptible. The infection spreads, slows as agents recover, and comes to "
        "rest.",
        f"Of {first.sum():.0f} agents {first['Susceptible']:.0f} start susceptible. Infections peak at "
        f"{infected.max():.0f} at time {infected.idxmax():g}, and {last['Infected']:.0f} are left at the "
        "end.",
        _ENGINE,
        _OURS,
        totals.iloc[::4].reset_index(),
        drawn["aggregates"],
    )
    yield Finding(
        "figure-10",
        "Figure 10: the grid",
        "The grid from time 0 to 5 shows the infection passing between neighbours.",
        "The same run, cell by cell.",
        _ENGINE,
        "The first cases lie at other random places.",
        figure=drawn["grid"],
    )
    changes = result.agents["state"].diff().iloc[1:]
    yield Finding(
        "figure-11",
        "Figure 11: each agent over time",
        "From time 0 to 20, agents pass from susceptible to infected to recovered.",
        f"The same run has {int((changes > 0).sum().sum())} changes in that order, and "
        f"{int((changes < 0).sum().sum())} against it.",
        _ENGINE,
        "By the paper's equations alone the first cases would never recover. We let them.",
        figure=drawn["trace"],
    )
