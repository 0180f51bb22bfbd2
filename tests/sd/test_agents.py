import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bridge
from bridge import BridgeError, sd

engines = pytest.mark.parametrize("engine", ["numpy", "compiled"])


def averaging(values):
    model = sd.Model(stop=0)
    model.agent_type("A").auxiliary("near", "NEIGHBOURHOOD_AVERAGE(x)")
    model.add_agents("A", pd.DataFrame({"x": values}))
    model._types["A"].auxiliary("x", 0)
    return model


def averages(model, engine="numpy"):
    return sd.run(model, record="near", engine=engine).agents["near"].iloc[0].to_numpy()


@engines
@pytest.mark.parametrize("neighbours", [4, 8])
@pytest.mark.parametrize(
    ("width", "height", "wrap"), [(5, 4, False), (5, 4, True), (3, 3, True), (1, 4, False), (2, 1, False)]
)
def test_grid_neighbours(width, height, wrap, neighbours, engine):
    values = np.random.default_rng(1).random((height, width))
    model = averaging(values.ravel())
    model.grid(width, height, neighbours=neighbours, wrap=wrap)
    steps = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if 0 < abs(i) + abs(j) <= neighbours // 4]
    expected = [
        np.mean(
            [
                values[(y + i) % height, (x + j) % width]
                for i, j in steps
                if wrap or (0 <= y + i < height and 0 <= x + j < width)
            ]
        )
        for y, x in np.ndindex(height, width)
    ]
    np.testing.assert_allclose(averages(model, engine), expected)


def test_networks(tmp_path):
    model = averaging([10, 20, 40, 80])
    edges = [(0, 1, 1), (2, 0, 3)]
    graph = nx.empty_graph([3, 2, 1, 0])
    graph.add_weighted_edges_from(edges)
    (tmp_path / "e.csv").write_text("Weight;Target;Source\n1,0;1;0\n3;0;2\n")
    (tmp_path / "bare.csv").write_text("0,1,1\n2,0,3\n")
    for given in (edges, graph, tmp_path / "e.csv", tmp_path / "bare.csv"):
        model.network(given)
        assert averages(model).tolist() == [35, 10, 10, 0]
    model.network(tmp_path / "e.csv", directed=True)
    assert averages(model).tolist() == [20, 0, 10, 0]
    model.network("complete")
    assert averages(model) == pytest.approx([140 / 3, 130 / 3, 110 / 3, 70 / 3])


@pytest.mark.parametrize(
    ("arrange", "message"),
    [
        (lambda model: None, "no grid or network"),
        (lambda model: model.grid(3, 3), "3 x 3 cells, but there are 4 agents"),
        (lambda model: model.grid(2, 2, wrap=True), "at least 3"),
        (lambda model: model.network([(1, 4)]), "numbered 0 to 3"),
        (lambda model: model.network([(1, 2), (2, 1)]), "given twice"),
        (lambda model: model.network([(1, 2, -1)]), "weight of 0 or more"),
        (lambda model: model.network(nx.path_graph(3)), "3 nodes"),
        (lambda model: model.add_agents("A", 1, {"y": 1}), "no variable 'y'"),
        (lambda model: model.add_agents("A", 1, {"near": 1}), "only constants and stocks"),
        (lambda model: model.add_agents("A", pd.DataFrame({"x": [1, None]})), "Row 1, column 'x'"),
        (lambda model: model.add_agents("A", 10**9), "from 0 to 49,999,996"),
    ],
)
def test_bad_arrangements(arrange, message):
    model = averaging([1, 2, 3, 4])
    with pytest.raises(BridgeError, match=message):
        arrange(model)
        sd.run(model)


def two_types(per_type, width, method="euler"):
    """Two kinds of tank on one grid, which drain into a lake that slows them, and watch their neighbours."""
    model = sd.Model(stop=2, dt=0.25, method=method)
    model.stock("Held", 0, outflows="Drain")
    model.stock("Lake", 1, inflows="Drain")
    model.flow("Drain", "AGGREGATOR()")
    model.auxiliary("Mean pressure", "AGENT_MEAN(Pressure)")
    for name, power in (("Wide", 1), ("Narrow", 2)):
        tank = model.agent_type(name)
        tank.stock("Level", "Start", outflows="Drain", adds_to="Held")
        tank.auxiliary("Pressure", f"Level ^ {power} / (1 + Lake / Held)")
        tank.flow("Drain", "0.2 * Level * NEIGHBOURHOOD_AVERAGE(Pressure) / Mean_pressure", adds_to="Drain")
        model.add_agents(name, pd.DataFrame({"start": np.random.default_rng(power).uniform(1, 2, per_type)}))
    model.grid(width, 2 * per_type // width, neighbours=4, wrap=True)
    return model


@engines
@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_feedback_both_ways_against_plain_numpy(method, engine):
    def rates(state):
        level, lake = state[:-1].reshape(4, 5), state[-1]
        pressure = level ** np.array([[1], [1], [2], [2]]) / (1 + lake / level.sum())
        near = sum(np.roll(pressure, step, axis) for step in (1, -1) for axis in (0, 1)) / 4
        drain = 0.2 * level * near / pressure.mean()
        return np.append(-drain, drain.sum())

    state = np.concatenate([*(np.random.default_rng(seed).uniform(1, 2, 10) for seed in (1, 2)), [1]])
    for _ in range(8):
        k1 = rates(state)
        k2 = rates(state + k1 / 8)
        k3 = rates(state + k2 / 8)
        state = state + (k1 / 4 if method == "euler" else (k1 + 2 * k2 + 2 * k3 + rates(state + k3 / 4)) / 24)
    result = sd.run(two_types(10, 5, method), record=["level"], engine=engine)
    np.testing.assert_allclose(
        [*result.agents["Level"].loc[2], result.aggregates["Lake"][2]], state, rtol=1e-12
    )
    np.testing.assert_allclose(result.aggregates["Held"], result.agents["Level"].sum(axis=1), rtol=1e-12)


def test_the_result_does_not_depend_on_the_threads():
    model = two_types(130_000, 500)
    one, *others = (
        sd.run(model, seed=1, record="Level", engine="compiled", threads=count) for count in (1, 2, 3)
    )
    for other in others:
        assert other.aggregates.equals(one.aggregates) and other.agents["Level"].equals(one.agents["Level"])


@engines
def test_each_agent_has_its_own_delay(engine):
    model = sd.Model(stop=6, dt=0.5)
    model.agent_type("A").auxiliary("late", "DELAYFIXED(Time * Wait, Wait, -Wait)")
    model.add_agents("A", pd.DataFrame({"Wait": [0.5, 2, 3.5, 9]}))
    found = sd.run(model, record="late", engine=engine).agents["late"]
    for agent, wait in enumerate([0.5, 2, 3.5, 9]):
        assert found[agent].tolist() == [(t - wait) * wait if t >= wait else -wait for t in found.index]


@engines
def test_call_outs_get_arrays_once_a_step(engine):
    model = sd.Model(stop=2)
    kind = model.agent_type("A")
    kind.stock("Wealth", 0, inflows="Prize")
    kind.flow("Prize", "EXTERNAL(3, -Wealth, Time)")
    model.add_agents("A", pd.DataFrame({"Wealth": [5, 1, 3]}))
    calls = []

    def by_rank(debt, time):
        calls.append(time.tolist())
        return debt.argsort().argsort() * 10

    wealth = sd.run(model, record="Wealth", external={3: by_rank}, engine=engine).agents["Wealth"]
    assert wealth.to_numpy().tolist() == [[5, 1, 3], [5, 21, 13], [25, 21, 23]] and calls == [
        [t] * 3 for t in range(3)
    ]
    with pytest.raises(BridgeError, match=r"Prize: call-out 3 failed at time 0 \(ValueError"):
        sd.run(model, external={3: lambda debt, time: [1, 2]}, engine=engine)


@engines
def test_a_value_that_is_not_finite_names_variable_agent_and_time(engine):
    model = sd.Model(stop=9)
    model.agent_type("Other").auxiliary("x", 1)
    kind = model.agent_type("Firm")
    kind.stock("Cash", 50, outflows="Cost")
    kind.flow("Cost", 1)
    kind.auxiliary("Twice", "2 * Mood")
    kind.auxiliary("Mood", "IF SQRT(Cash) > 1 AND 1 THEN 1 ELSE 0")
    model.add_agents("Other", 2)
    model.add_agents("Firm", 5000)
    model.add_agents("Firm", 2, {"Cash": 2.5})
    with pytest.raises(
        BridgeError, match=r"(?s)Mood: it is not a number for Firm agent 5002 at time 3.*SQRT\(Cash\)"
    ):
        sd.run(model, engine=engine)


def test_an_aggregate_that_would_not_be_the_sum_of_its_parts_is_refused():
    model = sd.Model()
    model.stock("Total", 0, inflows="Gain")
    model.flow("Gain", "AGGREGATOR()")
    kind = model.agent_type("A")
    kind.stock("Own", 1, outflows="Loss", adds_to="Total")
    kind.flow("Loss", 1, adds_to="Gain")
    with pytest.raises(BridgeError, match="not be the sum of its parts"):
        sd.run(model)


def test_copies_of_a_model_take_a_correlated_population():
    cup = sd.Model(stop=3, dt=0.05, method="rk4", save_every=3)
    cup.stock("Heat", 90, outflows="Loss")
    cup.flow("Loss", "Heat / Cooling_time")
    cup.auxiliary("Cooling time", 10)
    table = bridge.Table(mean={"heat": 90, "Cooling-time": 10}, sd=[5, 1], corr=[[1, 0.6], [0.6, 1]])
    cups = bridge.sample(table, 300, seed=1, backend="numpy")
    result = sd.run(cup.copies(cups), record="Heat")
    expected = cups["heat"] * np.exp(-3 / cups["Cooling-time"])
    np.testing.assert_allclose(result.agents["Heat"].loc[3], expected, rtol=1e-9)
    assert result.aggregates["Heat"][3] == pytest.approx(expected.mean())


@pytest.mark.parametrize(
    "text",
    [
        "x,On?\n1.5,1\n-2000.25,0\n",
        "\ufeffMy agents\n\n X ;on\n1,5;TRUE\n;\n\u22122000,25;false\n",
        '"","x","on"\r\n"1",1.5,1\r\n"2",-2.00025e3,0',
        "x\ton\t\n1,5\t1\t\n-2000,25\t0\t\n",
    ],
)
def test_instances_from_csv_files_as_people_save_them(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode())
    model = sd.Model(stop=0)
    model.agent_type("A").auxiliary("y", "x + 10 * on")
    model.add_agents("A", tmp_path / "a.csv")
    assert sd.run(model, record="y").agents["y"].iloc[0].tolist() == [11.5, -2000.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,on\n1,\n", "line 2, column 'on'"),
        ('x\n"1,500"\n', "'1,500' is not a plain"),
        ("x,x\n1,2\n", "name of its own"),
        ("1,2\n", "row of names"),
        ("x,on\n#DIV/0!,1\n2,1\n", "line 2, column 'x'"),
    ],
)
def test_bad_csv_files(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(BridgeError, match=message):
        sd.Model().copies(tmp_path / "a.csv")
