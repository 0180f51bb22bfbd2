import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bridge
from bridge.cli import app
from tests.support import ROOT, cli

OREG, PAINTERS = ROOT / "examples/oreg.csv", ROOT / "examples/painters/painters.csv"


def run(*arguments, **options):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)


def test_an_impossible_table_is_shown_with_exit_code_0():
    shown = json.loads(run("table", OREG, "--json").stdout)
    assert (shown["feasible"], round(shown["min_eigenvalue"], 4), shown["corr"][9][3]) == (
        False,
        -0.3105,
        0.43,
    )
    assert shown["suspects"][0] == ["Improvement in power-prestige", "Affective resistance"]
    done = run("table", OREG)
    assert done.exit_code == 0 and "Minus signs lost" in done.stdout


def test_what_table_prints_can_be_read_again(oreg):
    again = bridge.read_table(run("table", PAINTERS).stdout)
    assert again.names[0] == "Age" and again.corr[1, 2] == 0.8
    assert np.array_equal(bridge.read_table(str(oreg)).corr, oreg.corr)


def test_standard_input_and_absent_means():
    done = cli("table", "-", "--json", "--blank", 0, input=",a,b,c\na,1,,\nb,.5,1,\nc,,.2,1\n")
    shown = json.loads(done.stdout)
    assert (shown["mean"], shown["sd"], shown["corr"][2], shown["suspects"]) == (None, None, [0, 0.2, 1], [])
    assert "taken as 0" in done.stderr


def test_sample_streams_the_numbers_of_one_draw(painters, tmp_path):
    options = [
        "-n",
        600_000,
        "--seed",
        7,
        "--backend",
        "numpy",
        "--margin",
        "Quality of Paintings=bounded:0:1",
    ]
    done = run("sample", PAINTERS, *options, "-o", tmp_path / "a.parquet", "--fit", tmp_path / "fit.csv")
    expected = bridge.sample(
        painters, 600_000, seed=7, backend="numpy", margins={painters.names[1]: "bounded:0:1"}
    )
    assert pd.read_parquet(tmp_path / "a.parquet").equals(expected) and "seed 7" in done.stdout
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "fit.csv")["achieved"], bridge.fit(painters, expected)["achieved"]
    )


def test_sample_reports_every_repaired_cell(tmp_path):
    options = ["-n", 50, "-o", tmp_path / "a.csv", "--backend", "numpy"]
    refused = cli("sample", OREG, *options)
    assert refused.returncode == 2 and "--repair" in refused.stderr and not (tmp_path / "a.csv").exists()
    done = run("sample", OREG, *options, "--repair", "--exact", "--fit", tmp_path / "fit.csv")
    assert done.stderr.count(" -> ") == 105
    report = pd.read_csv(tmp_path / "fit.csv")
    np.testing.assert_allclose(report["achieved"], report["repaired"], atol=1e-9)


def test_a_name_with_an_equals_sign_takes_a_margin(tmp_path):
    text = "Variable,M,SD,1,2\nSex (1 = f),.5,.5,1,\nAge,40,9,.1,1\n"
    run("sample", "-", "-n", 40, "-o", tmp_path / "a.csv", "--margin", "Sex (1 = f)=binary", input=text)
    assert set(pd.read_csv(tmp_path / "a.csv")["Sex (1 = f)"]) == {0, 1}


def test_sample_never_overwrites_its_table(tmp_path):
    (tmp_path / "t.csv").write_bytes(PAINTERS.read_bytes())
    with pytest.raises(bridge.BridgeError, match="file of their own"):
        run("sample", tmp_path / "t.csv", "-n", 5, "-o", tmp_path / "t.csv")
