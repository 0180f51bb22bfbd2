"""Mesa's own examples, against Mesa itself. CI also runs this file on the newest Mesa."""

import gc
import inspect
import random
import sys
import weakref

import mesa
import mesa.examples
import numpy as np
import pandas as pd
import pytest

import bridge
from bridge import BridgeError, equilibrium, sd
from bridge.cli import app
from tests.support import here

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:Random number generator")


def built_by_hand(kind, seed):
    """And the function that steps it."""
    taken = inspect.signature(kind).parameters
    if "scenario" in taken:
        (scenario,) = [
            each
            for name, each in vars(sys.modules[kind.__module__]).items()
            if name.endswith("Scenario") and name != "Scenario"
        ]
        model = kind(scenario=scenario(rng=seed))
    elif "simulator" in taken:
        from mesa.experimental.devs import ABMSimulator

        model = kind(seed=seed, simulator=ABMSimulator())
        return model, lambda: model.simulator.run_for(1)
    else:
        model = kind(**{"seed" if "seed" in taken else "rng": seed})
    return model, model.step


@pytest.mark.parametrize(
    "name", ["Schelling", "BoltzmannWealth", "WolfSheep", "EpsteinCivilViolence", "PdGrid", "SugarscapeG1mt"]
)
def test_an_example_gives_what_its_collector_has(name, tmp_path):
    kind = getattr(mesa.examples, name)
    series = here({"model": kind, "ticks": 2, "seed": 5}, tmp_path).series
    model, step = built_by_hand(kind, 5)
    step()
    step()
    theirs = model.datacollector.get_model_vars_dataframe()
    assert list(series.columns[1:]) == list(theirs) and series.index.tolist() == [0, 1, 2]
    np.testing.assert_array_equal(series[list(theirs)].tail(len(theirs)), theirs)


@pytest.mark.parametrize(
    "name", ["VirusOnNetwork", "BoidFlockers", "ConwaysGameOfLife", "MultiLevelAllianceModel"]
)
def test_an_example_follows_its_seed_whatever_it_draws_from(name):
    def agents(seed):
        with bridge.Mesa(getattr(mesa.examples, name)) as model:
            model.seed(seed)
            model.run(2)
            return model.pull("agents")

    state = random.getstate()
    assert agents(-3).equals(agents(-3)) and not agents(-3).equals(agents(4)) and random.getstate() == state


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
def test_schelling_in_workers_by_its_module(tmp_path):
    study = {"model": "mesa.examples:Schelling", "ticks": 30, "parameters": {"width": 10.0, "height": 10}}
    study["experiment"] = {"replicates": 2, "vary": {"homophily": [0, 0.4]}}
    study["record"] = {
        "agentsets": {
            "people": {"agents": "agents", "variables": ["type", "agent.cell.coordinate[0]"], "every": "end"}
        }
    }
    results = bridge.run_study(study, tmp_path, jobs=1)
    runs = results.runs
    assert (
        set(runs["ended"]) == {"stop"}
        and runs["steps"][:2].tolist() == [1, 1]
        and set(runs["pct_happy"]) == {100}
    )
    assert results.people.groupby("run").size().tolist() == runs["population"].tolist()
    assert results.people["agent.cell.coordinate[0]"].max() == 9


class Counter(mesa.Model):
    """It takes no seed, and resets a tally after collecting it."""

    def __init__(self):
        super().__init__()
        self.level, self.events, self.draw = 0, 0, self.random.random()
        self.tally = mesa.DataCollector({"Level": "level", "Events": "events", "Draw": "draw"})

    def step(self):
        self.level, self.events = self.level + 1, int(self.random.random() < 2)
        self.tally.collect(self)
        self.events = 0


class Early(Counter):
    def step(self):
        self.tally.collect(self)
        self.level, self.events = self.level + 1, 1


@pytest.mark.parametrize("kind", [Counter, Early])
def test_a_row_is_the_state_after_its_step_wherever_the_model_collects(kind, tmp_path):
    one, two = (here({"model": kind, "ticks": 3}, tmp_path / name).series for name in "ab")
    assert (
        one["Level"].tolist() == [0, 1, 2, 3] and one["Events"].tolist() == [0, 1, 1, 1] and one.equals(two)
    )


def test_reporters_commands_and_their_errors():
    model = bridge.Mesa(mesa.examples.BoltzmannWealth)
    model.set({"N": 30.0})
    model.command("setup")
    assert (
        model.report("len(model.agents)") == 30 == model.report(f"count {model.breeds[0]}")
        and model.report("gini") == 0
    )
    model.command("model.agents[0].wealth = 31")
    assert model.report("Gini") == pytest.approx(29 / 60)
    for call, message in [
        (lambda: model.report("Ginni"), "Did you mean '[Gg]ini'"),
        (lambda: model.set({"widht": 3}), "Did you mean 'width'"),
        (lambda: model.report("1 / (len(model.agents) - 30)"), "ZeroDivisionError"),
        (lambda: model.pull("agents", ["welth"]), "Did you mean 'wealth'"),
        (lambda: (model.set({"width": 3}), model.run(1)), "only before setup"),
    ]:
        with pytest.raises(BridgeError, match=message):
            call()


def test_agents_are_updated_added_and_removed_in_their_space():
    model = bridge.Mesa(mesa.examples.Schelling)
    model.set({"width": 6, "height": 6, "density": 0.5})
    agents = model.pull("SchellingAgent", ["type"])
    model.push("SchellingAgent", agents.assign(type=1.0))
    assert {type(each.type) for each in model.model.agents} == {int} and model.report("minority_pct") == 100
    for count in (30, 4):
        with pytest.warns(bridge.BridgeWarning, match="removed or copied at random"):
            model.push("SchellingAgent", pd.DataFrame({"homophily": np.linspace(0, 1, count)}), replace=True)
        assert (
            sum(not cell.is_empty for cell in model.model.grid.all_cells) == count == len(model.model.agents)
        )
        assert model.pull("agents")["homophily"].tolist() == np.linspace(0, 1, count).tolist()
    with pytest.raises(BridgeError, match="the grid is full"), pytest.warns(bridge.BridgeWarning):
        model.push("SchellingAgent", pd.DataFrame({"homophily": np.zeros(40)}))


def test_agents_are_removed_from_all_over_the_grid():
    model = bridge.Mesa(mesa.examples.Schelling)
    model.seed(1)
    with pytest.warns(bridge.BridgeWarning, match="out of date"):
        model.push("agents", pd.DataFrame({"homophily": np.zeros(100)}), replace=True)
    assert 7 < model.pull("agents", {"x": "agent.cell.coordinate[0]"})["x"].mean() < 12
    assert model.run(9, until="happy == population").index[-1] == 1


@pytest.mark.parametrize(
    ("code", "rows"),
    [("len(model.datacollector.get_agent_vars_dataframe())", 300), ("len(model.agents)", 100)],
)
def test_records_of_agents_are_there_for_a_study_that_reads_them(tmp_path, code, rows):
    record = {
        "reporters": {"rows": code},
        "every": "end",
        "agentsets": {"people": {"agents": "agents", "variables": "Wealth"}},
    }
    results = here({"model": mesa.examples.BoltzmannWealth, "ticks": 2, "record": record}, tmp_path)
    assert results.series["rows"].tolist() == [rows] and results.people["Wealth"].sum() == 100


def test_a_finished_model_is_freed():
    model = bridge.Mesa(mesa.examples.Schelling)
    model.run(1)
    old = weakref.ref(model.model)
    model.reset()
    gc.collect()
    assert old() is None


VOTERS = """import mesa

class Voter(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.on = False

class Voters(mesa.Model):
    def __init__(self, field=0.1, **kwargs):
        super().__init__(**kwargs)
        self.field = field
        Voter.create_agents(self, 300)

    def step(self):
        share = sum(self.agents.get("on")) / 300
        for voter in self.agents:
            voter.on = self.random.random() < self.field + share / 2
"""


def test_equilibria_of_a_mesa_model(tmp_path):
    (tmp_path / "m.py").write_text(VOTERS)
    options = [
        "--parameter=field",
        "--start=0.1",
        "--stop=0.3",
        "--step=0.05",
        "--agents=Voter:on",
        "--burst=4",
    ]
    app(
        ["equilibria", str(tmp_path / "m.py"), *options, "--jobs=1", f"-o{tmp_path}/out"],
        standalone_mode=False,
    )
    points = bridge.read_results(tmp_path / "out").points
    assert len(points) >= 5 and set(points["stability"]) == {"stable"}
    np.testing.assert_allclose(points["share on of Voter"], 2 * points["field"], atol=0.05)
    with pytest.raises(BridgeError, match=r"bridge\.Mesa\(Counter\)"):
        equilibrium.monte_carlo(Counter, equilibrium.Globals(["level"]), ticks=3)


def test_a_stock_and_flow_model_is_coupled_to_a_mesa_model():
    system = sd.Model()
    system.auxiliary("Seen", 0)
    system.flow("Inflow", "Seen")
    system.stock("Sum", 1, inflows=["Inflow"])
    series = sd.couple(system, bridge.Mesa(Counter), 3, read={"Seen": "level"}, write={"level": "Sum"})
    assert series["Sum"].tolist() == [1, 3, 7, 15]
