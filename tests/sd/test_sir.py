import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import stats

import bridge
from bridge import sd
from tests.support import ROOT, cli

SIR = ROOT / "examples/sir/sir.xml"
STOCKS = ["Susceptible", "Infected", "Recovered"]


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize("dt", [1, 0.1])
def test_each_agent_is_in_one_state_and_each_aggregate_is_the_sum_of_its_parts(engine, dt):
    model = sd.read(SIR)
    model.set({"time step": dt})
    result = sd.run(model, seed=3, record=[*STOCKS, "state", "InfectionRate"], engine=engine)
    states = np.array([result.agents[name] for name in STOCKS])
    assert np.isin(states, [0, 1]).all() and (states.sum(axis=0) == 1).all()
    assert np.array_equal(result.agents["state"], 100 + 100 * states.argmax(axis=0))
    totals = result.aggregates
    assert totals[STOCKS].iloc[0].tolist() == [95, 5, 0] and totals["Recovered"][20] > 50
    for name in [*STOCKS, "InfectionRate"]:
        assert totals[name].equals(result.agents[name].sum(axis=1))
    np.testing.assert_allclose(np.diff(totals["Susceptible"]), -dt * totals["InfectionRate"].iloc[:-1])
    assert (states[1].sum(axis=0)[states[2, -1] == 1] == round(5 / dt)).all()


@pytest.fixture(scope="module")
def netlogo(home):
    with bridge.NetLogo(ROOT / "netlogo/sir.nlogo", home=home) as model:
        yield model


def test_netlogo_agrees_exactly_where_infection_is_certain(netlogo):
    model = sd.read(SIR)
    model.set({"Person.Infectivity": 8, "Person.RecoveryDelay": 2})
    states = sd.run(model, seed=5, record="state").agents["state"]
    colours = states.replace({100: 55, 200: 15, 300: 105}).to_numpy().reshape(-1, 10, 10)
    netlogo.set({"infectivity": 8, "recovery-delay": 2})
    netlogo.command("setup")
    netlogo.push_grid("pcolor", colours[0])
    netlogo.command("ask patches with [ pcolor = red ] [ fall-ill ]")
    for expected in colours[1:]:
        netlogo.command("go")
        assert np.array_equal(netlogo.pull_grid("pcolor"), expected)


def test_netlogo_agrees_statistically_otherwise(netlogo):
    model = sd.read(SIR)
    model.set({"Person.Infectivity": 0.6, "final time": 10})
    ours = np.array([sd.run(model, seed=seed).aggregates[STOCKS].loc[10] for seed in range(300)])
    netlogo.set({"infectivity": 0.6, "recovery-delay": 5})
    netlogo.seed(1)
    theirs = np.array(
        [
            netlogo.command("setup repeat 10 [ go ]")
            or netlogo.report("(list susceptible infected recovered)")
            for _ in range(300)
        ]
    )
    assert abs(ours.mean(axis=0) - theirs.mean(axis=0)).max() < 3
    assert (stats.ks_2samp(ours, theirs).pvalue > 0.005).all()


def test_a_large_complete_network_approaches_the_delay_equation():
    """S' = -b S I, and I is the first cases until time 5 and then whoever fell ill in the last 5."""
    model = sd.read(SIR)
    model._batches.clear()
    for count, infected in ((95_000, 0), (5_000, 1)):
        model.add_agents("Person", count, {"INFECTED_INIT": infected, "Infectivity": 0.5})
    model.network("complete")
    model.set({"time step": 0.025, "saveper": 1})
    found = sd.run(model, seed=1).aggregates[STOCKS] / 100_000
    s, step, lag = [0.95], 0.0005, 10_000
    for at in range(40_000):
        s.append(s[-1] * np.exp(-0.5 * step * ((s[at - lag] if at >= lag else 1) - s[-1])))
    s = np.array(s[::2000])
    recovered = np.concatenate([np.zeros(5), 1 - s[:-5]])
    np.testing.assert_allclose(found, np.column_stack([s, 1 - s - recovered, recovered]), atol=0.01)


def test_the_command_writes_series_agents_and_the_three_figures(tmp_path):
    done = cli(
        "sd", SIR, "-o", tmp_path / "sir.csv", "--seed", 3, "--record", "Infected", "--plots", tmp_path
    )
    assert done.returncode == 0, done.stderr
    series, agents = pd.read_csv(tmp_path / "sir.csv"), pd.read_csv(tmp_path / "sir-agents.csv")
    assert series.columns[0] == "time"
    assert series["Infected"].tolist() == sd.run(sd.read(SIR), seed=3).aggregates["Infected"].tolist()
    assert agents.groupby("time")["Infected"].sum().tolist() == series["Infected"].tolist()
    assert all(imread(tmp_path / f"{name}.png").std() > 0.05 for name in ("aggregates", "grid", "trace"))
    refused = cli("sd", SIR, "-o", tmp_path / "sir.csv", "--method", "rk4")
    assert refused.returncode == 2 and "rules RK4 out" in refused.stderr
