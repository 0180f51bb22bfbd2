"""A Python function as a model."""

import linecache
import os
import random
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import bridge
from bridge import BridgeError, BridgeWarning
from bridge.adapters._reach import digest_of
from bridge.adapters._returned import series_of
from tests.support import cli, here, python, stored

SHARED = np.random.default_rng(0)


def echo(parameters, seed, agents, ticks):
    return {
        "given": seed,
        "ticks": ticks,
        "kinds": f"{type(parameters['n']).__name__} {type(parameters['rate']).__name__}",
        "age": agents["Age"].mean(),
        "draws": random.random() + np.random.rand() + SHARED.random() + hash("text") % 7,
        "worker": os.getpid(),
    }


def test_a_function_gets_its_work_in_workers_and_no_result_depends_on_them(painters, tmp_path):
    study = {
        "model": {"file": echo},
        "ticks": 7,
        "population": {"table": painters, "n": 20, "backend": "numpy"},
        "experiment": {"replicates": 5, "vary": {"n": range(2), "rate": np.array([0, 0.5])}},
    }
    one, two = (bridge.run_study(study, tmp_path / str(jobs), jobs=jobs).runs for jobs in (1, 2))
    assert os.getpid() not in set(one.pop("worker")) | set(two.pop("worker")) and one.equals(two)
    assert one["seed"].min() < 0 <= one["given"].min() and one["given"].equals(one["model_seed"])
    assert not (one["given"] == one["seed"]).any()  # R would draw the population's numbers again
    assert set(one["kinds"]) == {"int float"} and set(one["ticks"]) == {7} and one["draws"].is_unique
    drawn = [bridge.sample(painters, 20, seed=seed, backend="numpy")["Age"].mean() for seed in one["seed"]]
    assert one["age"].tolist() == drawn
    manifest = bridge.read_results(tmp_path / "1").manifest
    assert manifest["study"]["population"]["table"]["corr"] == painters.corr.tolist()
    assert "def echo(" in manifest["code"]


FRAGILE = """import ctypes, os, time
from helpers import divide

def run(case):
    print("at", case)
    if os.path.exists("mended"):
        return {"x": case}
    if case == 3:
        time.sleep(60)
    if case == 5:
        ctypes.string_at(0)
    if case == 7:
        raise SystemExit(4)
    return {"x": divide(case, case - 9) * (case - 9)}
"""


def test_a_hang_a_crash_and_an_error_cost_one_run_each(tmp_path, capsys):
    (tmp_path / "m.py").write_text(FRAGILE)
    (tmp_path / "helpers.py").write_text("def divide(a, b):\n    return a / b\n")
    study = {"model": {"file": tmp_path / "m.py", "timeout": 2}, "experiment": {"vary": {"case": range(40)}}}
    with pytest.warns(BridgeWarning, match="1 of 40 runs failed"):
        runs = bridge.run_study(study, tmp_path / "out", jobs=2).runs.set_index("case (parameter)")
    assert runs["status"][runs["status"] != "ok"].to_dict() == {
        3: "timeout",
        5: "failed",
        7: "failed",
        9: "failed",
    }
    assert "timeout of 2 s" in runs["error"][3] and "signal 11" in runs["error"][5]
    assert 'helpers.py", line 2, in divide' in runs["error"][9] and "bridge" not in runs["error"][9].replace(
        str(tmp_path), ""
    )
    assert "at 39" in capsys.readouterr().err and not (tmp_path / "__pycache__").exists()
    (tmp_path / "mended").touch()
    again = bridge.run_study(study, tmp_path / "out", retry=True, jobs=1)
    assert again.runs["x"].tolist() == pytest.approx(list(range(40))) and again.manifest["kept"] == 36
    (tmp_path / "helpers.py").write_text("def divide(a, b):\n    return a * b\n")
    with pytest.raises(
        BridgeError, match=r"another study's results: it differs in the content of helpers\.py"
    ):
        bridge.run_study(study, tmp_path / "out", jobs=1)


def test_a_killed_study_leaves_no_worker_and_resumes(tmp_path):
    (tmp_path / "m.py").write_text(
        "import os, time\ndef run(n):\n    time.sleep(600 * (n > 5 and not os.path.exists('go')))\n  "
        "  return n\n"
    )
    arguments = ["run", "m.py:run", "--vary=n=1:9:1", "--jobs=1"]
    with subprocess.Popen([sys.executable, "-m", "bridge.cli", *arguments], cwd=tmp_path) as process:
        while len(stored(tmp_path / "m-run-results")) < 4 and process.poll() is None:
            time.sleep(0.02)
        workers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 20
    while time.monotonic() < deadline and any(
        each.is_running() and each.status() != "zombie" for each in workers
    ):
        time.sleep(0.05)
    assert workers and time.monotonic() < deadline
    (tmp_path / "go").touch()
    assert cli(*arguments, cwd=tmp_path).returncode == 0
    assert bridge.read_results(tmp_path / "m-run-results").runs["value"].tolist() == list(range(1, 10))


def test_a_function_from_a_notebook_has_its_own_lines_in_its_traceback(tmp_path, monkeypatch):
    code, cell = "def model(x):\n    return 1 / x  # here\n", {"__name__": "__main__"}
    monkeypatch.setitem(linecache.cache, "cell-1.py", (0, None, code.splitlines(True), "cell-1.py"))
    exec(compile(code, "cell-1.py", "exec"), cell)
    with pytest.raises(BridgeError, match=r'(?s)^ZeroDivisionError.*"cell-1.py", line 2.*# here') as caught:
        bridge.run_study({"model": cell["model"], "parameters": {"x": 0}}, tmp_path)
    assert caught.value.exit_code == 1


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_a_bar_in_a_terminal_and_a_quick_study_leaves_none_in_a_log(
    tmp_path, capsys, monkeypatch, is_terminal
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr("bridge.study._progress._FIRST_LINE", 600)
    here({"model": lambda seed: seed, "experiment": {"replicates": 9}}, tmp_path)
    assert capsys.readouterr().err.split("\r")[-1].strip() == f"[{'#' * 24}] 9 of 9 runs" * is_terminal


def test_a_function_that_cannot_travel_runs_here_and_says_so(tmp_path):
    lock = threading.Lock()

    def locked(seed):
        with lock:
            return {"x": random.random(), "given": seed}

    study, state = {"model": locked, "experiment": {"replicates": 3}}, random.getstate()
    with pytest.warns(BridgeWarning, match="ran in this process"):
        runs = bridge.run_study(study, tmp_path / "a").runs
    assert random.getstate() == state and runs["x"].is_unique
    assert runs["given"].tolist() == (runs["seed"] % 2**31).tolist()
    with pytest.raises(BridgeError, match="A timeout needs the model in a worker"):
        bridge.run_study(study | {"model": {"file": locked, "timeout": 5}}, tmp_path / "b")


NOTEBOOK = """import bridge, numpy as np, pandas as pd
from bridge.adapters._reach import digest_of
table, names = pd.DataFrame({"a": [1.0, 2.0], "b": ["x", "y"]}), {"p", "q", "r"}
class Helper:
    def value(self): return table["a"].sum() * RATE + len(names)
def model(): return Helper().value()
RATE = 2
print(digest_of(model))
"""


def test_a_function_is_the_same_in_a_new_process_and_another_once_what_it_uses_changes():
    cell = {"__name__": "__main__"}
    exec(NOTEBOOK, cell)
    first = digest_of(cell["model"])
    assert python("-c", NOTEBOOK).stdout.strip() == first
    cell["unused"] = 1
    assert digest_of(cell["model"]) == first
    for change in ("RATE = 3", "table.loc[0, 'a'] = 5", "Helper.value = lambda self: 1"):
        before = digest_of(cell["model"])
        exec(change, cell)
        assert digest_of(cell["model"]) != before


@pytest.mark.parametrize("folder", ["mesa", "my package"])
def test_a_model_in_a_package_of_any_name(tmp_path, folder):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "rules.py").write_text("RATE = 3\n")
    (tmp_path / folder / "random.py").write_text(
        "from .rules import RATE\ndef run(): return RATE\n" if " " in folder else ""
    )
    (tmp_path / folder / "model.py").write_text(
        "import mesa\nfrom rules import RATE\ndef run(): return RATE * bool(mesa.Model)\n"
    )
    results = bridge.run_study(
        {"model": tmp_path / folder / ("random.py" if " " in folder else "model.py")}, tmp_path / "out"
    )
    assert (
        results.series["value"].tolist() == [3]
        and results.manifest["inputs"]["include 1"]["name"] == "rules.py"
    )


@pytest.mark.parametrize(
    ("value", "steps", "x"),
    [
        (pd.DataFrame({"x": [1, 2, 3]}, index=[7, 8, 9]), [0, 1, 2], [1, 2, 3]),
        (pd.DataFrame({"Step": [0, 2], "x": [1.5, 2]}).set_index("Step"), [0, 2], [1.5, 2]),
        ({"x": np.arange(3, dtype=np.float32)}, [0, 1, 2], [0, 1, 2]),
        ([{"x": 1}, {"x": 2.5}, {"x": 3}], [0, 1, 2], [1, 2.5, 3]),
        (pd.Series([4, 5, 6], name="x"), [0, 1, 2], [4, 5, 6]),
        (pd.Series({"x": 4, "y": 5}), [2], [4]),
        ({"x": [1, 2], "y": np.float64(5)}, [2], [[1, 2]]),
    ],
)
def test_what_a_function_may_return(value, steps, x):
    columns = series_of(value, 2, True).columns
    assert (columns["step"].tolist(), columns["x"].tolist()) == (steps, x)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.zeros(3), "gave a ndarray"),
        ({"a": [1, 2], "b": [1]}, "unequal lengths"),
        (pd.DataFrame({"step": [0, 0], "x": 1}), "one row a step"),
        (pd.DataFrame({"x": []}), "no rows"),
    ],
)
def test_what_it_may_not(value, message):
    with pytest.raises(BridgeError, match=message):
        series_of(value, 2, True)


def test_likely_slips_are_noted(tmp_path):
    def slipping(parameters, ticks):
        return {"x": [parameters.get("growth", 1)] * ticks}

    with pytest.warns(BridgeWarning) as caught:
        here({"model": slipping, "ticks": 5, "parameters": {"grwoth": 2}}, tmp_path)
    notes = " ".join(str(each.message) for each in caught)
    assert (
        "never mentions 'grwoth', but it does 'growth'" in notes
        and "last row is step 4, but ticks is 5" in notes
    )


def test_text_takes_the_meaning_that_the_default_gives_it(tmp_path):
    def taxed(tax=True, cap=None):
        return {"x": f"{tax} {cap is None}"}

    study = {"model": taxed, "parameters": {"cap": "None"}, "experiment": {"vary": {"tax": ["yes", "no", 0]}}}
    assert here(study, tmp_path).runs["x"].tolist() == ["True True", "False True", "False True"]


def named(rate, ticks, size=10, on=True):
    return {"x": [rate] * (ticks + 1)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ticks": None}, "ticks is missing"),
        ({"parameters": {}}, "needs a value for rate"),
        ({"parameters": {"rate": 1, "sise": 2}}, "Did you mean 'size'"),
        ({"parameters": {"rate": 1, "size": "0,8"}}, "size takes a number"),
        ({"parameters": {"rate": 1, "on": "maybe"}}, "on takes true or false"),
        ({"parameters": {"rate": object()}}, "parameters.rate is a object"),
        ({"population": {"table": {"corr": [[1]]}, "n": 3}}, "would not get it"),
        ({"record": {"agentsets": {"sheep": {}}}}, "makes each run at once"),
        ({"record": {"reporters": "y"}, "experiment": {}}, "gave no output 'y'"),
        ({"model": dict}, "neither a Mesa model nor a Simulation"),
        ({"model": bridge.Table(corr=[[1]])}, "not a Table object"),
    ],
)
def test_a_study_that_does_not_fit_its_function(tmp_path, changes, message):
    study = {"model": named, "ticks": 3, "parameters": {"rate": 1}}
    with pytest.raises(BridgeError, match=message) as caught:
        here(study | changes, tmp_path)
    assert caught.value.exit_code == 2
    assert len(here(study | {"experiment": {}}, tmp_path).runs) == 1  # the mended study is not refused
