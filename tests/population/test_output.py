import csv
import json
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest
from hypothesis import given, strategies as st
from matplotlib.image import imread

import bridge
from bridge import BridgeError, Sampler, sample, write_agents
from tests.support import write_model

TEXTS = ["=1+1", '" ] die [ \\', "é\n中", "#N/A"]
AWKWARD = pd.DataFrame(
    {
        "=Sum (a; b)": [1e-300, -1e22, 0.1 + 0.2, 2.0**60],
        "Kind": pd.Categorical(TEXTS),
        "Level": [1, 2, 3, -4],
        "Well?": [True, False, True, True],
    }
)


def rows_of(path, **options):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, **options))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6), st.booleans())
def test_csv_keeps_every_bit(tmp_path_factory, numbers, with_integers):
    path = tmp_path_factory.getbasetemp() / "bits.csv"
    write_agents(pd.DataFrame({"x": numbers, "y": 1 if with_integers else 1.0}), path)
    assert [(float(x).hex(), float(y)) for x, y in rows_of(path)[1:]] == [(x.hex(), 1) for x in numbers]


@pytest.mark.parametrize("name", ["a.csv", "a.TSV", "a.parquet"])
def test_chunks_give_the_file_of_one_draw(painters, tmp_path, name):
    sampler = Sampler(painters, seed=1, backend="numpy")
    write_agents((sampler.draw(n) for n in (3, 0, 5000, 1)), tmp_path / name)
    if name.endswith("parquet"):
        back = pd.read_parquet(tmp_path / name)
        about = json.loads(pyarrow.parquet.read_schema(tmp_path / name).metadata[b"abm-bridge"])
        assert (about["format"], about["seed"]) == (1, 1)
    else:
        header, *rows = rows_of(tmp_path / name, delimiter="," if name == "a.csv" else "\t")
        back = pd.DataFrame([list(map(float, row)) for row in rows], columns=header)
    assert back.equals(sample(painters, 5004, seed=1, backend="numpy"))


def test_text_stays_text_in_spreadsheets(tmp_path):
    write_agents(AWKWARD, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [(cell.value, cell.data_type) for cell in [sheet["A1"], *sheet["B"][1:]]] == [
        (text, "s") for text in ["=Sum (a; b)", *TEXTS]
    ]
    assert [cell.value for cell in sheet["A"][1:]] == pytest.approx(AWKWARD.iloc[:, 0].tolist(), rel=1e-15)
    write_agents(AWKWARD, tmp_path / "a.csv")
    rows = rows_of(tmp_path / "a.csv")
    assert rows[0][0] == "'=Sum (a; b)" and [row[1] for row in rows[1:]] == ["'=1+1", *TEXTS[1:]]


READER = """
import java.nio.file.*;
public class Reader {
    public static void main(String[] files) throws Exception {
        for (String line : Files.readAllLines(Path.of(files[0])))
            for (String cell : line.split(","))
                System.out.println(Double.doubleToLongBits(Double.parseDouble(cell)));
    }
}"""


@pytest.mark.skipif(not shutil.which("javac"), reason="there is no JDK")
@pytest.mark.filterwarnings("ignore:The correlations of")
def test_java_reads_the_repast_file_bit_for_bit(tmp_path):
    table = bridge.Table(mean=[0, 1e30, 1.5], sd=[1e-9, 1e29, 0.5], corr=np.eye(3))
    agents = sample(table, 200, seed=1, margins={"x3": "nominal:no,yes"}, backend="numpy")
    write_agents(agents, tmp_path / "a.csv", format="repast")
    (tmp_path / "Reader.java").write_text(READER)
    bits = subprocess.run(
        ["java", "Reader.java", "a.csv"], cwd=tmp_path, capture_output=True, check=True
    ).stdout
    expected = agents.assign(x3=agents["x3"].cat.codes + 1).to_numpy(float)
    assert np.array_equal(np.array(bits.split(), dtype=np.int64).view(float).reshape(-1, 3), expected)


def test_netlogo_creates_the_agents_from_the_nls_file(home, tmp_path):
    agents = pd.concat([AWKWARD] * 500, ignore_index=True)
    write_agents(agents, tmp_path / "people.nls", breed="people", columns={"=Sum (a; b)": "total"})
    code = '__includes [ "people.nls" ] breed [ people person ] people-own [ total kind level well? ]'
    with bridge.NetLogo(write_model(tmp_path / "m.nlogo", code), home=home) as model:
        model.command("random-seed 1 load-people")
        loaded = model.pull("people")
        model.command("clear-all random-seed 1")
        model.push("people", agents, columns={"=Sum (a; b)": "total"})
        assert loaded.equals(model.pull("people")) and loaded["kind"].tolist()[:4] == TEXTS


@pytest.mark.parametrize(
    ("name", "agents", "options", "message"),
    [
        ("a.docx", AWKWARD, {}, "must end in"),
        ("a.csv", AWKWARD, {"format": "repast"}, "Kind has text"),
        ("a.csv", [AWKWARD, AWKWARD[["Kind"]]], {}, "same columns"),
        ("a.xlsx", pd.DataFrame({"a": ["\x01"]}), {}, "cannot hold"),
        ("a.xlsx", pd.DataFrame({"a": np.zeros(2**20)}), {}, "at most 1,048,575"),
        ("a.nls", AWKWARD, {"breed": "x 1 [ die"}, "cannot be a name"),
        ("a.nls", AWKWARD, {"columns": {"Kind": "a]b"}}, "cannot be a name"),
        ("a.nls", pd.DataFrame({"a b": [1], "A-B": [2]}), {}, "both set"),
        ("a.nls", pd.DataFrame({"a": [1, np.nan]}), {}, "Row 1, column 'a'"),
    ],
)
def test_a_refused_write_leaves_the_old_file(tmp_path, name, agents, options, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(BridgeError, match=message):
        write_agents(agents, tmp_path / name, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_fit_report_as_table_and_picture(painters, tmp_path):
    agents = sample(painters, 300, seed=1, backend="numpy")
    for name in ("fit.csv", "fit.png"):
        bridge.write_fit(bridge.fit(painters, agents), tmp_path / name)
    expected = [*agents.mean(), *agents.std(), *agents.corr().to_numpy()[np.triu_indices(4, 1)]]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "fit.csv")["achieved"], expected)
    assert imread(tmp_path / "fit.png").std() > 0.01
