import csv
import os
import shutil
import subprocess

import numpy as np
import pytest

import bridge
from bridge import BridgeError
from bridge.netlogo._locate import at
from tests.support import write_model


def test_run_records_the_start_every_kth_step_and_the_end(model):
    model.command("tick-advance 100")
    series = model.run(
        7, {"square": "ticks ^ 2", "city": '"New York"', "pair": "list ticks 1"}, go="tick", every=3
    )
    assert list(series.index) == [0, 3, 6, 7] and series.attrs["ended"] == "ticks"
    assert series.loc[7].tolist() == [107, 107**2, "New York", [107, 1]]


def test_run_without_a_tick_counter(model):
    model.command("clear-ticks")
    series = model.run(2, "stock", go="set stock stock + 1")
    assert series["stock"].tolist() == [0, 1, 2] and series["tick"].isna().all()


@pytest.mark.parametrize(("every", "steps"), [(1, [0, 1, 2, 3]), (2, [0, 2, 3]), (3, [0, 3])])
@pytest.mark.parametrize(
    ("options", "ended"),
    [
        ({"go": "go-until-3"}, "stop"),
        ({"go": "go-and-stop-at-3"}, "stop"),
        ({"until": "ticks >= 3"}, "until"),
    ],
)
def test_run_ends_early(model, options, ended, every, steps):
    series = model.run(50, ["ticks"], every=every, **options)
    assert (list(series.index), series["ticks"].tolist(), series.attrs["ended"]) == (steps, steps, ended)


def test_watching_changes_nothing(model):
    model.command("random-seed 4 setup repeat 20 [ go ]")
    expected = model.pull("turtles")
    model.command("random-seed 4 setup")
    for _ in range(4):
        model.run(5, ["[ energy ] of turtles", "random-normal 0 1"], until="random 5 > 9")
        model.pull("n-of 5 turtles", ["random 3"])
        model.report("one-of turtles")
    assert model.pull("turtles").equals(expected)


def test_random_reporters_vary_but_follow_the_seed(model):
    def draws():
        model.seed(8)
        return [model.command("set stock 1") or model.report("random 1e9") for _ in range(5)]

    first = draws()
    assert len(set(first)) == 5 and draws() == first


EXPERIMENT = """<experiments><experiment name="alone" repetitions="1" runMetricsEveryStep="true">
<setup>random-seed 11 setup</setup><go>go</go><timeLimit steps="25"/><metric>sum [ xcor ] of turtles</metric>
</experiment></experiments>
"""
CONCURRENT = """globals [ trail ]
to setup clear-all create-turtles 20 reset-ticks end
to go
  ask-concurrent turtles [
    repeat 1 + random 3 [ fd random-float 1 set trail (3 * trail + who) mod 97 rt trail ]
  ]
  ask turtles [ ask-concurrent n-of 2 other turtles [ rt random 9 fd 0.1 ] ]
  tick
end"""


@pytest.mark.skipif(not shutil.which("java"), reason="there is no java program to run NetLogo alone")
def test_a_run_is_the_one_that_behaviorspace_gives(home, tmp_path):
    file = write_model(tmp_path / "m.nlogo", CONCURRENT, experiments=EXPERIMENT)
    jars = os.pathsep.join(map(str, at(home).class_path))
    java = ["java", "-Dnetlogo.libraries.disabled=true", "-cp", jars, "org.nlogo.headless.Main"]
    subprocess.run(
        [*java, "--model", file, "--experiment", "alone", "--table", tmp_path / "t.csv"], check=True
    )
    alone = [float(row[-1]) for row in list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))[7:]]
    with bridge.NetLogo(file, home=home) as model:
        model.seed(11)
        model.command("setup")
        assert model.run(25, {"x": "sum [ xcor ] of turtles"})["x"].tolist() == alone


def test_runtime_error_has_message_procedure_tick_and_the_rows_so_far(model):
    model.command("setup")
    with pytest.raises(
        BridgeError, match=r"(?s)`go-badly` at tick 4: Division by zero.*procedure STARVE"
    ) as caught:
        model.run(10, ["ticks"], go="go-badly")
    assert caught.value.series["ticks"].tolist() == [0, 1, 2, 3, 4]
    assert model.report("count wolves") == 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reporters": ["count wolfs"]}, "compile `count wolfs`: Nothing named WOLFS"),
        ({"reporters": ["1", "mean [ who ] of sheep"]}, r"`mean \[ who \] of sheep` at tick 0"),
        ({"until": "ticks"}, "true or false"),
        ({"reporters": {"tick": "ticks"}}, "own column"),
        ({"reporters": [3]}, "as text"),
        ({"every": 0}, "every"),
    ],
)
def test_a_bad_run_does_not_start(model, arguments, message):
    with pytest.raises(BridgeError, match=message):
        model.run(5, **arguments)
    assert model.report("ticks") == 0


def test_deep_recursion_works_and_endless_recursion_is_an_error(model):
    assert model.report("depth 5000") == 5000
    with pytest.raises(BridgeError, match="recursion too deep"):
        model.report("depth -1")
    assert model.report("depth 3") == 3


def test_what_the_model_prints_reaches_python(model, capsys):
    model.command('print "héllo" type 1')
    assert capsys.readouterr().out == "héllo\n1"


def test_compile_error_names_file_and_line(home, tmp_path):
    file = write_model(tmp_path / "m.nlogo", "; \U0001f600\nto go\n  fd speed\nend")
    with pytest.raises(BridgeError, match=r"m.nlogo, line 3 of the code: Nothing named SPEED.*\n +fd speed"):
        bridge.NetLogo(file, home=home)
    (tmp_path / "part.nls").write_text("\nto go oops end")
    with pytest.raises(BridgeError, match=r"part.nls, line 2 of the code: Nothing named OOPS"):
        bridge.NetLogo(write_model(file, '__includes [ "part.nls" ]'), home=home)


@pytest.mark.r
def test_r_and_netlogo_in_one_program(model, painters):
    agents = bridge.sample(painters, 100, seed=1, backend="r")
    model.push("wolves", agents[["Age"]], columns={"Age": "energy"})
    assert np.array_equal(model.pull("wolves")["energy"], agents["Age"])
    assert bridge.sample(painters, 100, seed=1, backend="r").equals(agents)
