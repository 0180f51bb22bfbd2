import shutil

import numpy as np
import pandas as pd
import pytest

import bridge
from bridge import interactions
from bridge.interactions._audit import _judge
from bridge.models import Chemistry, Enzymes, model_path, twin_of
from bridge.models._reactions import declaration
from bridge.netlogo._pool import pool_for
from tests.support import NEITHER, ROOT, cli

READINGS = {name: declaration("chemistry", name) for name in ("interaction-first", "tuple", "sequential")}
OUTCOMES = {"r1": "count c-molecules", "r2": "count e-molecules"}
ON_BOTH = pytest.mark.parametrize("engine", ["python", pytest.param("netlogo", marks=pytest.mark.netlogo)])


def fitting(model, parameters, trials=150, **options):
    parameters |= {"molecules": 0, "k1": 0.45, "k2": 0.5}
    near = {"b-molecules": 3, "d-molecules": [0.5, 1, 1.5]}
    found = interactions.audit(
        model,
        READINGS,
        "a-molecules",
        near,
        OUTCOMES,
        parameters=parameters,
        trials=trials,
        **({"go": "react"} | options),
    )
    return found.verdicts.index[found.verdicts["verdict"] == "fits"].tolist()


@pytest.mark.netlogo
def test_the_audit_catches_figure_3_and_clears_the_unbiased_model():
    with pool_for(ROOT / "examples/interactions/chemistry-by-hand.nlogo", 1) as pool:
        assert fitting(pool, {"coding": "figure-3"}, 300) == ["sequential"]
        assert "tuple" in (found := fitting(pool, {"coding": "unbiased"}, 300)) and "sequential" not in found


def test_the_audit_tells_the_twins_readings_apart():
    assert fitting(Chemistry, {"reading": "sequential"}) == ["sequential"]
    assert fitting(Chemistry, {"reading": "interaction-first"}, 10) != [
        "interaction-first"
    ]  # too few to tell


def test_a_true_reading_is_seldom_ruled_out():
    chances, random = [0.5, 0.3, 0.2], np.random.default_rng(1)
    index = pd.MultiIndex.from_product([["any"], ["r1", "r2", "(nothing)"]], names=["neighbours", "outcome"])
    tables = (
        pd.DataFrame({"count": random.multinomial(200, chances), "true": chances}, index) for _ in range(300)
    )
    assert (
        0.02
        < np.mean([_judge(each, 200, 0.9).verdicts["verdict"]["true"] == "ruled out" for each in tables])
        <= 0.1
    )


@ON_BOTH
def test_the_chemistry_model_in_all_readings(engine):
    spots = pd.DataFrame(
        [(x, y) for x in range(-15, 15, 2) for y in range(-15, 15, 2)], columns=["xcor", "ycor"]
    )
    p1, p2 = 1 - 0.7**3, 1 - 0.6**2
    cases = [
        ("interaction-first", 2, [0.3, 0.4]),
        ("tuple", 0, [p1, 0]),
        ("sequential", 2, [p1, (1 - p1) * p2]),
    ]
    with Chemistry() if engine == "python" else bridge.NetLogo(model_path("chemistry")) as model:
        model.seed(1)
        for reading, nd, expected in cases:
            model.set({"molecules": 0, "k1": 0.3, "k2": 0.4, "reading": reading})
            made = []
            for _ in range(10):
                model.command("setup")
                for breed, count in (("a-molecules", 1), ("b-molecules", 3), ("d-molecules", nd)):
                    model.push(breed, spots.loc[spots.index.repeat(count)])
                model.command("react")
                made.append([model.report(code) / len(spots) for code in OUTCOMES.values()])
            np.testing.assert_allclose(np.mean(made, axis=0), expected, atol=0.035)


@ON_BOTH
def test_the_bias_slows_a_saturated_enzyme_as_theory_says(engine):
    with Enzymes() if engine == "python" else bridge.NetLogo(model_path("enzymes")) as model:
        model.seed(1)
        for reading, rate in (("competing", 0.4), ("sequential", 0.4 * 0.6)):
            model.set({"reading": reading, "k-bind": 1, "number-of-substrates": 3000})
            model.command("setup")
            speed = model.run(100, "speed")["speed"].iloc[-1]
            assert speed == pytest.approx(100 * rate / (1 + 0.4 + rate), rel=0.06)


def test_watching_the_twin_changes_nothing():
    ends = []
    for is_watched in (False, True):
        model = Chemistry()
        model.seed(5)
        model.command("setup")
        for _ in range(4):
            model.command("go")
            assert not is_watched or len(model.pull("c-molecules"))
        ends.append(model.pull("e-molecules"))
    np.testing.assert_allclose(*ends)


def test_an_edited_declaration_has_no_twin(tmp_path):
    shutil.copytree(ROOT / "netlogo", tmp_path / "copy")
    assert twin_of(tmp_path / "copy/chemistry.nlogo") is Chemistry
    rules = tmp_path / "copy/chemistry-tuple.toml"
    rules.write_text(rules.read_text().replace("distance = 1", "distance = 2"))
    assert twin_of(tmp_path / "copy/chemistry.nlogo") is None


def test_the_commands():
    near = ["--near", "b-molecules=2"]
    done = cli(
        "interactions",
        "netlogo/chemistry-tuple.toml",
        *near,
        "--value",
        "k1=0.5",
        "--value",
        "k2=0.1",
        cwd=ROOT,
    )
    assert "chance k1 for each target" in done.stdout and "0.750000" in done.stdout
    files = [f"netlogo/chemistry-{name}.toml" for name in ("tuple", "interaction-first")]
    options = ["--outcome", "r1=count c-molecules", "--go", "react", "--trials", "200"]
    done = cli("audit", "netlogo/chemistry.nlogo", *files, *near, *options, cwd=ROOT, env=NEITHER)
    verdicts = [" ".join(line.split()[:2]) for line in done.stdout.splitlines()[-2:]]
    assert verdicts == ["chemistry-tuple fits", "chemistry-interaction-first ruled"], done.stderr
