import numpy as np
import pytest

import bridge
from bridge import BridgeError, sd
from bridge.models import Painters
from tests.support import ROOT, write_model

CODE = """globals [ pot ] breed [ savers saver ] savers-own [ pay savings echo ]
to setup clear-all create-savers 2 [ set pay who + 1 ] reset-ticks end
to go
  if ticks = 7 [ stop ]
  if ticks = 2 [ create-savers 1 [ set pay 3 ] ask saver 0 [ die ] ]
  if ticks = 5 [ ask savers [ die ] ]
  tick
end"""


@pytest.fixture(scope="module")
def savers(home, tmp_path_factory):
    with bridge.NetLogo(write_model(tmp_path_factory.mktemp("sd") / "m.nlogo", CODE), home=home) as model:
        yield model


def accounts():
    model = sd.Model(dt=0.5)
    model.stock("Total", 0)
    model.stock("Head years", 0, inflows="Heads")
    model.flow("Heads", 0)
    saver = model.agent_type("Saver")
    saver.stock("Savings", "100 * Pay", inflows="Pay", adds_to="Total")
    saver.auxiliary("Echo", "DELAYFIXED(Savings, Pay, -1)")
    return model


LINK = sd.AgentLink("savers", "Saver", start={"Pay": "pay"}, write={"savings": "Savings", "echo": "Echo"})


def test_agents_keep_their_own_stocks_through_births_and_deaths(savers):
    savers.command("setup")
    reporters = {name: f"map [ s -> [ {name} ] of s ] sort savers" for name in ("savings", "echo")} | {
        "pot": "pot"
    }
    series = sd.couple(
        accounts(),
        savers,
        20,
        read={"Heads": "count savers"},
        write={"pot": "Total"},
        agents=[LINK],
        reporters=reporters,
    )
    assert series["savings"].tolist() == [
        [100, 200],
        [101, 202],
        [102, 204],
        [206, 303],
        [208, 306],
        [210, 309],
        [],
        [],
    ]
    assert series["echo"].tolist()[:6] == [[-1, -1], [100, -1], [101, 200], [202, -1], [204, -1], [206, 300]]
    assert series["pot"].tolist() == series["Total"].tolist() == [sum(each) for each in series["savings"]]
    assert series["Head years"].tolist() == [0, 2, 4, 6, 8, 10, 10, 10] and series.attrs["ended"] == "stop"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tick": 0.7}, "whole number of the model's time steps"),
        ({"read": {"Hedas": "1"}}, "Did you mean 'Heads'"),
        ({"read": {"Heads": '"two"'}}, "must report a number"),
        ({"write": {"pot": "Totl"}}, "Did you mean 'Total'"),
        ({"agents": []}, "Link each agent type"),
    ],
)
def test_bad_couplings(savers, options, message):
    savers.command("setup")
    with pytest.raises(BridgeError, match=message):
        sd.couple(accounts(), savers, 3, **{"agents": [LINK]} | options)


def test_any_simulation_will_do():
    painters = Painters()
    painters.seed(1)
    painters.command("setup populate")
    model = sd.Model(dt=0.25)
    model.stock("Works", 0, inflows="Quality")
    model.flow("Quality", 0)
    series = sd.couple(model, painters, 10, read={"Quality": "mean-quality"}, reporters=["mean-quality"])
    np.testing.assert_allclose(series["Works"].iloc[1:], series["mean-quality"].iloc[1:].cumsum())


def test_the_fishery_study(home, tmp_path, monkeypatch):
    monkeypatch.setenv("NETLOGO_HOME", str(home))
    study = tmp_path / "study.toml"
    for file in (ROOT / "examples/fishery").iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace("n = 40", 'n = 40\nbackend = "numpy"'))
    results = bridge.run_study(study, tmp_path / "out")
    series, before, after = results.series, results.agents_before, results.agents_after
    assert set(after["who"]) - set(before["who"]) and set(before["who"]) - set(after["who"])
    np.testing.assert_allclose(series["Fleet capital"], series["mean capital"] * series["count boats"])
    assert series["Landings"].iloc[-1] == pytest.approx(after["catch"].sum())
    assert series["Regrowth"].iloc[50:].mean() == pytest.approx(series["Landings"].iloc[50:].mean(), rel=0.05)
    assert "system" in results.manifest["inputs"]


def test_a_study_needs_no_population(tmp_path):
    (tmp_path / "s.xml").write_text(
        "<model><aggregate><auxiliary><name>x</name><equation>20 + "
        "Time</equation></auxiliary></aggregate></model>"
    )
    (tmp_path / "s.toml").write_text(
        'format = 1\nticks = 3\n[model]\nbundled = "painters"\n[system]\nfile = "s.xml"\n'
        'write = { entry-age = "x" }\n'
        '[record]\nreporters = ["entry-age"]'
    )
    results = bridge.run_study(tmp_path / "s.toml", tmp_path / "out", engine="python")
    assert results.series["entry-age"].tolist() == [20, 21, 22, 23] and results.manifest["backend"] is None
    assert "Cross-check" not in (tmp_path / "out/report.html").read_text("utf-8")
