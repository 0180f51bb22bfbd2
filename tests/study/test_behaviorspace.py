"""An experiment from a model's file, against BehaviorSpace itself."""

import subprocess

import pandas as pd
import pytest

import bridge
from bridge.netlogo._locate import choose
from bridge.netlogo.worker._jvm import _OPTIONS
from tests.support import inputs_of, slider, write_model

CODE = """globals [ total ]
to setup clear-all random-seed behaviorspace-run-number reset-ticks end
to go set total total + offset + random-float reach + count patches / 1e5 tick end"""
VALUES = """<steppedValueSet variable="reach" first="0.1" step="0.1" last="0.3"/>
<enumeratedValueSet variable="offset"><value value="0.01"/></enumeratedValueSet>
<enumeratedValueSet variable="max-pycor"><value value="9"/></enumeratedValueSet>"""


def model_with(folder, inside=VALUES, every_step="true"):
    experiments = f"""<experiments><experiment name="Walk" repetitions="2" runMetricsEveryStep="{every_step}">
<setup>setup</setup><go>go</go><timeLimit steps="20"/><exitCondition>total &gt; 2</exitCondition>
<metric>total</metric><metric>word "at, " ticks</metric>{inside}</experiment></experiments>\n"""
    return write_model(
        folder / "walk.nlogo", CODE, [slider("reach", 1), slider("offset", 0)], experiments=experiments
    )


def test_our_runs_are_behaviorspaces(tmp_path, home, sweep, monkeypatch):
    monkeypatch.setenv("NETLOGO_HOME", str(home))
    model, netlogo = model_with(tmp_path), choose(home, (6, 4, 0), 6)
    command = [(netlogo.bundled_java and netlogo.bundled_java.parents[2] / "bin/java") or "java", *_OPTIONS]
    command += ["-cp", ":".join(map(str, netlogo.class_path)), "org.nlogo.headless.Main", "--model", model]
    with subprocess.Popen(
        [*command, "--experiment", "Walk", "--table", tmp_path / "table.csv", "--threads", "1"]
    ):
        study = 'format = 1\n[model]\nfile = "walk.nlogo"\n[experiment]\nbehaviorspace = "walk"'
        ours = sweep(start=study, engine="netlogo", jobs=1)
    theirs = pd.read_csv(tmp_path / "table.csv", skiprows=6, dtype=str).iloc[:, :-1].map(float)
    assert ours.series[["run", "reach", "step", "total"]].to_numpy().tolist() == (
        theirs[["[run number]", "reach", "[step]", "total"]].to_numpy().tolist()
    )
    assert set(ours.runs["ended"]) == {"ticks", "until"}
    verdicts = bridge.compare(ours, tmp_path / "table.csv").query("output != '(steps of the run)'")
    assert verdicts["verdict"].tolist() == ["identical"] * 6


def adopted(model, **changes):
    return inputs_of(model, {"experiment": {"behaviorspace": "walk"}, **changes})


def test_subexperiments_and_the_studys_own_settings(tmp_path):
    one = '<enumeratedValueSet variable="{}"><value value="5"/></enumeratedValueSet>'
    one = f"<subExperiment>{one}</subExperiment>"
    inputs = adopted(model_with(tmp_path, one.format("reach") + one.format("offset"), "false"), ticks=7)
    assert [run.values for run in inputs.design][::2] == [
        {"reach": 5, "offset": 0},
        {"reach": 1, "offset": 5},
    ]
    assert (inputs.study.ticks, inputs.study.record.every) == (7, "end")
    assert len(adopted(model_with(tmp_path), parameters={"Reach": 1}).design) == 2


def test_what_is_not_repeated_is_said(tmp_path):
    assert "not run: ca" in adopted(model_with(tmp_path, "<preExperiment>ca</preExperiment>")).notes[0]
    with pytest.raises(bridge.BridgeError, match="varies max-pxcor"):
        adopted(model_with(tmp_path, VALUES.replace("reach", "max-pxcor")))


@pytest.mark.netlogo
def test_recording_at_the_end_or_on_a_condition(tmp_path, sweep):
    model_with(tmp_path)
    study = 'format = 1\nticks = 7\n[model]\nfile = "walk.nlogo"\n[record]\n'
    assert sweep('when = "ticks mod 3 = 1"', "a", study, "netlogo").series.index.tolist() == [1, 4, 7]
    ends = sweep('every = "end"\nreporters = ["14 / ticks"]', "b", study, "netlogo").series
    assert ends.reset_index().to_numpy().tolist() == [[7, 7, 2]]
