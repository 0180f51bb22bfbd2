import shutil

import numpy as np
import pandas as pd
import pytest

import bridge
from bridge.cli import app
from bridge.models import _TWINS
from tests.support import ISING, ROOT, cli

GRID = "replicates = 6\nvary = { field = [-0.3, 0.3] }\n"


@pytest.mark.netlogo
@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
@pytest.mark.parametrize("name", _TWINS)
@pytest.mark.long
def test_every_bundled_model_agrees_with_its_twin(name, tmp_path):
    table = bridge.compare(name, output=tmp_path, jobs=1)
    assert "NetLogo" in table.attrs["sides"][0] and "twin" in table.attrs["sides"][1]
    assert set(table["verdict"]) == {"equivalent" if name in ("chemistry", "enzymes", "sir") else "identical"}
    if name == "chemistry":  # a variant that tries one reaction before the other
        biased = (ROOT / "examples/comparisons/chemistry.toml").read_text().replace("tuple", "sequential")
        (tmp_path / "biased.toml").write_text(biased)
        done = cli("compare", tmp_path / "first", tmp_path / "biased.toml", "--engine", "python")
        assert done.returncode == 1 and done.stdout.count("different (mean") == 2, done.stderr
        assert "reading is tuple in the first, and sequential in the second" in done.stderr


@pytest.mark.netlogo
def test_two_models(tmp_path, capsys):
    shutil.copy(ROOT / "netlogo/sir.nlogo", tmp_path / "a.nlogo")
    text = (tmp_path / "a.nlogo").read_text()
    (tmp_path / "b.nlogo").write_text(text.replace("/ count neighbors", "/ 4"))
    arguments = [
        "compare",
        str(tmp_path / "a.nlogo"),
        str(tmp_path / "b.nlogo"),
        "--ticks=4",
        "--report=infected",
    ]
    assert app([*arguments, "--jobs=1"], standalone_mode=False) == 1
    assert "different (mean" in capsys.readouterr().out


def test_two_folders(sweep, tmp_path):
    first, same = sweep(GRID, "a"), sweep(GRID.replace("[-0.3, 0.3]", "[0.3, -0.3]"), "b")
    table = bridge.compare(tmp_path / "a", same, output=tmp_path / "c", at=[2, 4])
    assert table[["field", "step", "verdict"]].to_numpy().tolist() == [
        [field, step, "identical"] for field in (-0.3, 0.3) for step in (2, 4)
    ]
    assert pd.read_csv(tmp_path / "c/comparison.csv")["mean_first"].tolist() == pytest.approx(
        table["mean_first"].tolist()
    )
    assert "4 identical" in (tmp_path / "c/comparison.html").read_text()
    other = sweep(GRID, "d", "seed = 2\n" + ISING)
    table = bridge.compare(first, other)
    assert set(table["verdict"]) == {"too few runs"} and (table["runs_needed"] > 6).all()
    assert set(bridge.compare(first, other, margins={"Magnetisation": 1})["verdict"]) == {"equivalent"}
    fixed = sweep("replicates = 6", "e", ISING.replace("[parameters]", "[parameters]\nfield = 0.3"))
    with pytest.warns(bridge.BridgeWarning, match="1 of the cases are on one side only"):
        assert bridge.compare(first, fixed)["field"].tolist() == [0.3]


def test_what_cannot_be_compared(sweep, tmp_path):
    first, shorter = sweep(GRID, "a"), sweep(GRID, "b", ISING.replace("ticks = 4", "ticks = 2"))
    renamed = sweep(GRID, "c", ISING.replace('"magnetisation"', '"mean [spin] of magnets"'))
    for second, options, message in [
        (shorter, {}, "as with --at 2"),
        (shorter, {"at": 4}, "recorded nothing at step 4"),
        (renamed, {}, "no output in common"),
        (first, {"margin": "wide"}, "A margin is a number"),
        (None, {}, "Give a second"),
        (tmp_path, {}, "not a folder of results"),
        (ROOT / "examples/oreg.csv", {}, "not BehaviorSpace's table"),
    ]:
        with pytest.raises(bridge.BridgeError, match=message):
            bridge.compare(first, second, **options)
    with pytest.raises(bridge.BridgeError, match="has no Python twin"):
        bridge.compare(ROOT / "examples/fishery/study.toml")
    table = bridge.compare(first, renamed, same={"magnetisation": "mean [spin] of magnets"})
    assert set(table["verdict"]) == {"identical"}


def table_of(values, states):
    rows = [["BehaviorSpace results (NetLogo 6.4.0)"], ["[run number]", "size", "[step]", "x", "state"]]
    rows += [
        [at + 1, 0.5, 9, value, f'""{state}""']
        for at, (value, state) in enumerate(zip(values, states, strict=True))
    ]
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def test_behaviorspace_tables_with_text_and_from_a_spreadsheet(tmp_path):
    values = np.random.default_rng(1).normal(size=40).round(5)
    text = table_of(values, ["on", "off"] * 20)
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "b.csv").write_text(text.replace('","', '";"').replace(".", ","), "utf-16")
    (tmp_path / "c.csv").write_text(table_of(values[::-1], ["on"] * 40))
    assert set(bridge.compare(tmp_path / "a.csv", tmp_path / "b.csv")["verdict"]) == {"identical"}
    table = bridge.compare(tmp_path / "a.csv", tmp_path / "c.csv", margin=1, margins={"state": 0.1})
    assert table.set_index("output")["verdict"].to_dict() == {
        "x": "equivalent",
        "state = on": "different",
        "state = off": "different",
    }
