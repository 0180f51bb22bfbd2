"""One model in each tool, held to its closed form; and how a model's kind is told."""

import shutil
import sys
import tomllib

import numpy as np
import psutil
import pytest

import bridge
from bridge import BridgeError, BridgeWarning
from bridge._base.seeds import derive_seed
from bridge.adapters import source_of
from bridge.adapters._program import _table
from bridge.study import read_study, write_study
from tests.support import ROOT, here, r_matrix

MODELS = ROOT / "examples/models"
JAVA = ["java", MODELS / "Savings.java", "{rate}", "{ticks}", "{agents}", "{output}"]
MESA = {"file": MODELS / "savings_mesa.py", "same": {"rate": "percent / 100", "total": "wealth"}}


@pytest.mark.filterwarnings("ignore:.*The values went to")
@pytest.mark.parametrize(
    "model",
    [
        pytest.param({"file": f"{MODELS / 'savings.py'}:grow"}, id="python"),
        pytest.param(MESA, id="mesa"),
        pytest.param({"file": MODELS / "savings.R"}, marks=pytest.mark.r("deSolve"), id="r"),
        pytest.param(
            {"command": JAVA}, marks=pytest.mark.skipif(not shutil.which("javac"), reason="no JDK"), id="java"
        ),
        pytest.param({"file": MODELS / "savings.nlogo"}, marks=pytest.mark.netlogo, id="netlogo"),
    ],
)
def test_each_kind_gets_the_same_seeds_and_populations(model, tmp_path):
    table = bridge.read_table(MODELS / "savers.csv")
    study = {"model": model, "ticks": 4, "population": {"table": table, "n": 50, "backend": "numpy"}}
    study |= {"experiment": {"vary": {"rate": [0.02, 0.5]}}, "record": {"reporters": ["total"]}}
    results = bridge.run_study(study, tmp_path, jobs=1)
    assert results.runs["seed"].tolist() == [
        derive_seed(1, "run", {"rate": rate}, {}, 1) for rate in (0.02, 0.5)
    ]
    for run in results.runs.itertuples():
        agents = bridge.sample(table, 50, seed=run.seed, backend="numpy")
        expected = [agents["Savings"] @ (1 + run.rate * agents["Thrift"]) ** step for step in range(5)]
        np.testing.assert_allclose(results.series.query(f"run == {run.run}")["total"], expected, rtol=1e-9)
    assert results.manifest["engine"]["versions"] and "Means by case" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


R_MODEL = """source("helpers.R")
noisy <- function(case, seed) {
  if (case == 1) check(case)
  if (case == 2) Sys.sleep(60)
  if (case == 3) quit(status = 3)
  if (case == 4) warning("look out")
  c(x = rnorm(1), worker = Sys.getpid())
}
"""


@pytest.mark.r
def test_an_r_function_is_seeded_and_its_failures_cost_one_run(tmp_path):
    (tmp_path / "m.R").write_text(R_MODEL)
    (tmp_path / "helpers.R").write_text('check <- function(x) stop("it broke")\n')
    study = {
        "model": {"file": f"{tmp_path}/m.R:noisy", "timeout": 2},
        "experiment": {"vary": {"case": range(1, 7)}},
    }
    with pytest.warns(BridgeWarning):
        results = bridge.run_study(study, tmp_path / "out", jobs=1)
    runs = results.runs
    assert runs["status"].tolist() == ["failed", "timeout", "failed", "ok", "ok", "ok"]
    assert "it broke" in runs["error"][0] and "check(case) at m.R#3" in runs["error"][0]
    assert runs["notes"][3] == "R warned: look out" and runs["worker"].nunique() == 1
    assert runs["x"][5] == r_matrix(f"set.seed({runs['model_seed'][5]}); rnorm(1)").item()
    assert results.manifest["inputs"]["include 1"]["name"] == "helpers.R"


PROGRAM = """import json, os, sys, time
text, output = sys.argv[1:3]
print("working on", text, os.getpid(), flush=True)
if text == "fail": sys.exit("no such luck")
if text == "hang": time.sleep(600)
row = text == os.environ["TEXT"], int(sys.argv[3][2:])
if text != "mute": open(output, "w").write("same,n\\n%s,%s\\n" % row)
"""


def test_a_program_gets_text_as_text_and_its_last_lines_are_in_its_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TEXT", text := "$(touch hit); {output} `a` \u00e9")
    (tmp_path / "p.py").write_text(PROGRAM)
    study = {"model": {"command": [sys.executable, "p.py", "{text}", "{output}", "n={n}"], "timeout": 2}}
    study |= {"parameters": {"n": 1e6}, "experiment": {"vary": {"text": [text, "fail", "hang", "mute"]}}}
    with pytest.warns(BridgeWarning):
        runs = bridge.run_study(study, "out", jobs=1).runs
    assert (runs["same"][0], runs["n"][0]) == (True, 1e6) and not (tmp_path / "hit").exists()
    assert "exit code 1" in runs["error"][1] and "no such luck" in runs["error"][1]
    assert runs["status"][2] == "timeout" and "wrote no {output}" in runs["error"][3]
    pid = int(runs["error"][2].split()[-1])
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("step,x\n0,1.5\n1,NaN\n", "utf-8"),
        ('"","step","x"\r\n"1",0,1.5\r\n"2",1,NA\r\n', "utf-8-sig"),
        ("My run\n\nstep;x\n0;1,5\n1;\n", "utf-16"),
    ],
)
def test_a_programs_output_as_programs_write_it(tmp_path, text, encoding):
    (tmp_path / "out.csv").write_bytes(text.encode(encoding))
    assert _table(tmp_path / "out.csv") == {"step": [0, 1], "x": [1.5, None]}


@pytest.mark.parametrize(
    "text", ["0,1\n1,2\n", "x\n0,5\n1,5\n", "x,y\n1,2\n3", "", "x\n1\nerror", 'x,y\n"1,234.5",1']
)
def test_an_output_that_could_be_misread(tmp_path, text):
    (tmp_path / "out.csv").write_text(text)
    with pytest.raises(BridgeError):
        _table(tmp_path / "out.csv")


TANK = """<model format="1" start="0" stop="2" dt="0.5"><aggregate>
<stock><name>Aggregate.Tank</name><init>8</init><outflow>Aggregate.Leak</outflow></stock>
<flow><name>Aggregate.Leak</name><equation>Aggregate.Tank * Aggregate.Rate</equation></flow>
<auxiliary><name>Aggregate.Rate</name><equation>0.1</equation></auxiliary></aggregate></model>"""


def test_a_stock_and_flow_files_constants_are_its_parameters(tmp_path):
    (file := tmp_path / "tank.xml").write_text(TANK)
    study = {"model": file, "parameters": {"Tank": 16}, "experiment": {"vary": {"rate": [0.5, 1]}}}
    own = bridge.run_study(study, tmp_path / "own", jobs=1)
    assert own.manifest["outputs"] == ["Tank", "Leak"] and own.runs["Tank"].tolist() == [16 * 0.75**4, 1]
    assert own.series.query("run == 1")["tick"].tolist() == [0, 0.5, 1, 1.5, 2]
    timed = here(study | {"ticks": 3}, tmp_path / "timed").series.query("run == 2")
    assert timed["Tank"].tolist() == [16, 4, 1, 0.25] and timed["step"].tolist() == [0, 1, 2, 3]
    table = bridge.Table(names=["Rate"], mean=[0.5], sd=[0.1], corr=[[1]])
    copies = here(
        {"model": file, "population": {"table": table, "n": 9, "backend": "numpy"}}, tmp_path / "copies"
    )
    assert copies.series["Tank"].iloc[-1] == pytest.approx(
        (8 * (1 - copies.population["Rate"] / 2) ** 4).mean()
    )


def test_a_constant_cannot_come_from_both_the_population_and_the_parameters(tmp_path):
    (file := tmp_path / "tank.xml").write_text(TANK)
    population = {"table": {"names": ["Rate"], "corr": [[1]]}, "n": 3, "backend": "numpy"}
    with pytest.raises(BridgeError, match="Rate has its values from the population"):
        here({"model": file, "population": population, "parameters": {"rate": 1}}, tmp_path / "out")


@pytest.mark.parametrize(
    ("model", "code", "found"),
    [
        ("m.R", 'source(file.path("R", "a.R"))\nf <- function() 1', ["a.R"]),
        ("m.R", 'for (x in list.files("R", full.names = TRUE)) source(x)\nf <- function() 1', ["a.R", "b.R"]),
        ("m.R", '# source("R/a.R")\nf <- function() "R"', []),
        (["Rscript", "m.R", "{output}"], 'source("R/b.R")', ["b.R"]),
        (["java", "-cp", "bin", "M", "{output}"], "", ["M.class"]),
    ],
)
def test_the_code_that_a_model_brings_in_counts_as_the_model(tmp_path, model, code, found):
    for name in ("R/a.R", "R/b.R", "driver.R", "bin/M.class"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "m.R").write_text(code)
    assert [
        each.name for each in source_of(model, tmp_path, None).files.values() if each.stem != "m"
    ] == found


def test_a_coupled_study_varies_its_systems_constants(sweep, tmp_path):
    (tmp_path / "tank.xml").write_text(TANK)
    runs = sweep('vary = { system.rate = [0.5, 1], field = [0] }\n[system]\nfile = "tank.xml"').runs
    assert runs["Rate"].tolist() == [0.5, 1] and runs["Tank"].tolist() == [8 * 0.75**8, 8 * 0.5**8]
    with pytest.raises(BridgeError, match=r"has its value from \[system\]"):
        sweep('vary = { rate = [1] }\n[system]\nfile = "tank.xml"\nvalues = { Rate = 2 }', "other")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.py", "def a(): ...\ndef b(): ...", "as in m.py:a. It has a, b"),
        ("m.py", "print(1)", "a script can run as a program"),
        ("m.py:a", "def a(:", "Python cannot read this"),
        ("m.R", "a <- function() 1\nb = function() 2", "as in m.R:a"),
        ("M.java", "", "abm-bridge init M.java"),
        ("m.ipynb", "", "the function itself"),
        ("m.nlogo:go", "", "Leave out :go"),
        ("m.csv", "a,b", "(?s)not a NetLogo model.*m.py:name"),
        ("absent:Model", "", "no package absent is installed"),
    ],
)
def test_a_wrong_kind_is_told_what_to_do(tmp_path, name, content, message):
    (tmp_path / name.partition(":")[0]).write_text(content)
    with pytest.raises(BridgeError, match=message):
        source_of(name, tmp_path, None)


@pytest.mark.parametrize(
    ("name", "model", "parameters"),
    [
        ("savings.py", {"file": "savings.py:grow"}, {"rate": 1}),
        ("savings_mesa.py", {"file": "savings_mesa.py:Savings"}, {"savers": 50, "percent": 5}),
        ("Savings.java", {"command": ["java", "Savings.java", "{seed}", "{ticks}", "{output}"]}, {}),
    ],
)
def test_init_knows_each_kind(tmp_path, name, model, parameters):
    write_study(shutil.copy(MODELS / name, tmp_path / name), file := tmp_path / "study.toml", False)
    assert read_study(file).model.model_dump(exclude_unset=True) == model
    section = file.read_text().partition("[parameters]")[2].partition("[experiment]")[0]
    assert tomllib.loads(section.replace("\n# ", "\n")) == parameters
