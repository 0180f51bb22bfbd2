import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import bridge
from bridge import BridgeError
from tests.support import write_model


def state(model):
    """Everything that a push could disturb, the next who number and the next random number included."""
    tables = [model.pull(name).to_dict("list") for name in ("wolves", "sheep", "patches", "links", "globals")]
    model.command("create-turtles 1 [ set stock (list who random 1e9) die ]")
    return tables, model.report("stock")


def test_push_is_create_then_set(model):
    model.command("create-wolves 3 foreach sort wolves [ w -> ask w [ set pack-size who + 4 setxy who -2 ] ]")
    expected = state(model)
    model.command("clear-all random-seed 1")
    made = model.push(
        "Wolves", pd.DataFrame({"Pack Size": [4, 5, 6], "x": [0, 1, 2], "YCOR": -2}), columns={"x": "xcor"}
    )
    assert made["who"].tolist() == [0, 1, 2]
    assert model.report("map [ p -> count turtles-on p ] (list patch 0 0 patch 1 -2)") == [0, 1]
    assert state(model) == expected


def test_update_by_who_as_column_or_index(model):
    model.command("create-sheep 1 create-wolves 3")
    model.push("wolves", pd.DataFrame({"who": [3, 1], "energy": [30, 10]}))
    model.push("turtles", pd.DataFrame({"energy": [5]}, index=pd.Index([0], name="who")))
    assert model.pull("turtles", ["energy"]).to_dict("list") == {
        "who": [0, 1, 2, 3],
        "energy": [5, 10, 0, 30],
    }


def test_moving_keeps_the_patches_lists_right(model):
    model.command("create-wolves 300")
    places = np.random.default_rng(1).uniform(-2, 2, (300, 2))
    model.push("wolves", pd.DataFrame(places, columns=["xcor", "ycor"]).assign(who=range(300)))
    model.push("wolves", pd.DataFrame({"who": range(100), "xcor": 0.2}))
    assert model.report("sum [ count turtles-here ] of patches") == 300
    assert model.report("all? turtles [ member? self turtles-here ]") is True


def test_replace_removes_only_that_breed_and_its_links(model):
    model.command("create-sheep 2 create-wolves 2 [ create-friendships-with sheep ]")
    model.push("wolves", pd.DataFrame({"energy": [7]}), replace=True)
    assert model.report("(list count sheep [ who ] of wolves count links count turtles-on patch 0 0)") == [
        2,
        [4],
        0,
        3,
    ]


@pytest.mark.parametrize("group", ["wolves", "turtles", "patches", "debts", "globals"])
def test_what_is_pulled_can_be_pushed_back(model, group):
    setup = "random-seed 2 setup repeat 3 [ go ] "
    setup += "ask wolves [ create-debt-to one-of sheep [ tie ] set note self ]"
    model.command(setup)
    expected = state(model)
    model.command(setup)
    model.push(group, model.pull(group))
    assert state(model) == expected


@pytest.mark.parametrize(
    ("group", "table", "options", "message"),
    [
        ("wolves", {"energy": [1, 2], "shape": ["default", "no such"]}, {}, "Row 1, column 'shape'"),
        ("wolves", {"energy": [1, 2], "size": [1, "big"]}, {"replace": True}, "Row 1, column 'size'"),
        ("wolves", {"who": [0, 1], "xcor": [1, 2], "color": [5, [1, 2]]}, {}, "Row 1, column 'color'"),
        ("wolves", {"who": [0, 15], "energy": 1}, {}, "Row 1, .*a-sheep 15, of another breed"),
        ("wolves", {"who": [0, 99], "energy": 1}, {}, "no turtle 99"),
        ("wolves", {"who": [0, 0], "energy": 1}, {}, "earlier row"),
        ("wolves", {"who": [0, 0.5], "energy": 1}, {}, "0.5 is not a whole number"),
        ("wolves", {"who": [0]}, {"replace": True}, "Drop the column who"),
        ("wolves", {"breed": ["sheep"]}, {}, "own name"),
        ("wolves", {"enrgy": [1]}, {}, "Did you mean 'energy'"),
        ("wolves", {"energy": [1], "Energy": [2]}, {}, "both set"),
        ("wolfs", {"energy": [1]}, {}, "Did you mean 'wolves'"),
        ("patches", {"pxcor": [0, 6], "pycor": 0, "grass": 1}, {}, "no patch 6 0"),
        ("patches", {"pxcor": [0, 1], "pycor": 0, "pcolor": [15, "red"]}, {}, "Row 1, column 'pcolor'"),
        ("patches", {"grass": [1]}, {}, "needs the columns pxcor and pycor"),
        ("debts", {"end1": [0, 1], "end2": [2, 1]}, {}, "itself"),
        ("debts", {"end1": [0, 1], "end2": [2, 3], "hidden?": [True, 1]}, {"replace": True}, "Row 1"),
        ("debts", {"end1": [0], "end2": [2]}, {"directed": False}, "are directed"),
        ("friendships", {"end1": [0, 1], "end2": [1, 0]}, {}, "earlier row"),
        ("links", {"end1": [0], "end2": [2]}, {}, "with and without a breed"),
        ("globals", {"rate": [9], "season": ["spring"]}, {}, "must be one of"),
    ],
)
def test_a_failed_push_changes_nothing(model, group, table, options, message):
    setup = "random-seed 3 setup ask wolf 0 [ create-debt-to wolf 1 ]"
    model.command(setup)
    expected = state(model)
    model.command(setup)
    with pytest.raises(BridgeError, match=message):
        model.push(group, pd.DataFrame(table), **options)
    assert state(model) == expected


def test_a_value_that_netlogo_wraps_is_reported(model):
    with pytest.warns(bridge.BridgeWarning, match="'xcor' in 1 of the rows.*7 became -4"):
        model.push("wolves", pd.DataFrame({"xcor": [1, 7]}))


def test_pull_any_agentset_and_reporters(model):
    model.command('create-sheep 1 [ set note "s" ] create-wolves 2 [ set note "w" set energy who ]')
    assert model.pull("turtles", ["note"])["note"].tolist() == ["s", "w", "w"]  # in different slots
    assert "note" not in model.pull("turtles")
    assert model.pull("turtles")["breed"].tolist() == ["sheep", "wolves", "wolves"]
    assert model.pull("turtles with [ energy > 1 ]")[["who", "pack-size"]].to_numpy().tolist() == [[2, 0]]
    table = model.pull("n-of 2 turtles", {"twice": "2 * who", "e": "energy", "less": "energy - 1"})
    assert (table["twice"] == 2 * table["who"]).all() and (table["less"] == table["e"] - 1).all()
    assert model.pull("patch 1 2", ["grass"]).to_dict("records") == [{"pxcor": 1, "pycor": 2, "grass": 0}]


@pytest.mark.parametrize(
    ("agents", "columns", "message"),
    [
        ("wolfs", None, "Did you mean 'wolves'"),
        ("1 + 1", None, "does not report agents"),
        ("wolves", ["enrgy"], "Did you mean 'energy'"),
        ("turtles", ["pack-size"], "does not own variable"),
    ],
)
def test_bad_pulls(model, agents, columns, message):
    model.command("setup")
    with pytest.raises(BridgeError, match=message):
        model.pull(agents, columns)


@pytest.mark.parametrize("agents", ["wolves", "wolves with [ energy > 1 ]", "debts"])
def test_an_extinct_breed_keeps_its_columns(model, agents):
    table = model.pull(agents)
    assert table.empty and list(table.columns) == model.variables(agents.split()[0])


def test_grid_is_laid_out_as_the_view(model):
    model.command("resize-world -1 2 0 2")
    model.push_grid("Grass", np.arange(12).reshape(3, 4))
    assert model.report("map [ p -> [ grass ] of p ] (list patch -1 2 patch 2 2 patch -1 0)") == [0, 3, 8]
    grid = model.pull_grid("grass")
    assert (list(grid.index), list(grid.columns), grid.loc[1, 0]) == ([2, 1, 0], [-1, 0, 1, 2], 5)
    model.push_grid("grass", grid.iloc[::-1] + 1)
    assert model.report("[ grass ] of patch -1 2") == 1
    with pytest.raises(BridgeError, match="3 rows of 4"):
        model.push_grid("grass", np.zeros((4, 3)))


def test_links_are_made_updated_and_replaced(model):
    model.command("create-wolves 3")
    model.push("friendships", pd.DataFrame({"end1": [2, 0], "end2": [1, 1], "weight": [1, 2]}))
    model.push("friendships", pd.DataFrame({"end1": [1], "end2": [0], "weight": [5]}))
    model.push("debts", pd.DataFrame({"end1": [1, 0], "end2": [0, 1], "amount": [3, 4]}))
    assert model.pull("friendships", ["weight"]).to_numpy().tolist() == [[0, 1, 5], [1, 2, 1]]
    assert model.report("(list [ amount ] of debt 1 0 [ count friendship-neighbors ] of wolf 1)") == [3, 2]
    model.push("debts", pd.DataFrame({"end1": [2], "end2": [0]}), replace=True)
    assert model.report("(list count debts count friendships)") == [1, 2]


@pytest.mark.parametrize(
    ("kind", "links"),
    [(nx.Graph, "friendships"), (nx.DiGraph, "debts"), (nx.Graph, "links"), (nx.DiGraph, "links")],
)
def test_graph_round_trip(model, kind, links):
    graph = kind([("b", "a", {"weight": 1}), ("a", (1, 2), {"weight": 2}), ((1, 2), "b", {"weight": 3})])
    graph.add_node("alone")
    nx.set_node_attributes(graph, {node: str(node) for node in graph}, "Note")
    model.command("create-sheep 2")
    who = model.push_graph(graph, "wolves", links)
    assert model.report(f"[ count my-out-links ] of wolf {who['a']}") == (1 if kind is nx.DiGraph else 2)
    back = model.pull_graph("wolves", links)
    assert type(back) is kind and back.number_of_edges() == 3
    assert dict(back.nodes(data="note")) == {who[node]: str(node) for node in graph}
    assert all(back.edges[who[u], who[v]]["weight"] == weight for u, v, weight in graph.edges(data="weight"))


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph([(0, 1, {"thickness": "wide"})]), "thickness"),
        (nx.Graph([(0, 1, {"weight": 1}), (1, 2)]), r"Row \(1, 2\), column 'weight'.*missing"),
        (nx.Graph([(0, 0)]), "itself"),
        (nx.DiGraph([(0, 1)]), "undirected"),
        (nx.MultiGraph(), "not a MultiGraph"),
    ],
)
def test_a_refused_graph_makes_no_turtles(model, graph, message):
    with pytest.raises(BridgeError, match=message):
        model.push_graph(graph, "wolves", "friendships")
    assert model.report("count turtles") == 0


def test_globals_and_widgets(model):
    model.set({"Rate": 7, "wet": False, "season": 3, "motto": 'a "b"'})
    assert model.report("(list rate wet? season motto)") == [7, False, 3, 'a "b"']
    with pytest.raises(BridgeError, match=r"no global 'rates'. Did you mean 'rate'"):
        model.set({"rates": 1})
    with pytest.raises(BridgeError, match="The global 'rate'"):
        model.set({"rate": "high"})


def test_view(model, tmp_path):
    model.command("ask patches with [ pycor > 0 ] [ set pcolor [ 255 0 0 ] ]")
    model.save_view(tmp_path / "view.png")
    picture = imread(tmp_path / "view.png")
    assert picture.shape[:2] == (110, 110)
    assert (picture[0, 0, :3].tolist(), picture[-1, 0, :3].tolist()) == ([1, 0, 0], [0, 0, 0])


def test_model_with_includes_and_data_in_an_awkward_folder(home, tmp_path, monkeypatch):
    folder = tmp_path / "mes modèles (2) #1 100%"
    code = '__includes [ "lib é/read.nls" ]\nto write-log file-open "log.txt" file-print "kept" end'
    file = write_model(folder / "modèle 中.nlogo", code)
    (folder / "lib é").mkdir()
    (folder / "lib é/read.nls").write_text(
        'to-report datum file-open "données.txt" report file-read end', "utf-8"
    )
    (folder / "données.txt").write_text("42")
    monkeypatch.setenv("LC_ALL", "C")
    with bridge.NetLogo(file, home=home) as model:
        assert model.report("datum") == 42
        model.command("write-log")
    assert (folder / "log.txt").read_text() == "kept\n"
