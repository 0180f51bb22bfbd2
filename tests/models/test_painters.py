import numpy as np
import pandas as pd
import pytest

import bridge
from bridge.models import Painters, model_path, twin_of

TRAITS = ["quality-of-paintings", "expected-price-of-painting", "educational-reputation"]


@pytest.fixture(params=["python", pytest.param("netlogo", marks=pytest.mark.netlogo)])
def model(request):
    with Painters() if request.param == "python" else bridge.NetLogo(model_path("painters")) as opened:
        opened.seed(1)
        opened.command("setup")
        yield opened


def test_painters_age_retire_and_are_replaced(model, painters):
    model.push("painters", bridge.sample(painters, 200, seed=1, backend="numpy"))
    before = model.pull("painters").set_index("who")
    model.command("go")
    after = model.pull("painters").set_index("who")
    staying = before[before["age"] + 1 < 65]
    pupils = after.drop(staying.index)
    assert 0 < len(pupils) == 200 - len(staying)
    assert (pupils["age"] == 20).all() and pupils["teacher"].isin(staying.index).all()
    # A year adds r * SD / 12 to each trait.
    gains = after.loc[staying.index, ["age", *TRAITS]] - staying[["age", *TRAITS]]
    np.testing.assert_allclose(
        gains, np.tile([1, 0.4 * 0.2 / 12, 0.6 * 500 / 12, 0.6 * 0.3 / 12], (len(gains), 1))
    )


def pupils_of(model, teachers, count):
    """The pupils who take the places of `count` painters about to retire."""
    model.push("painters", teachers.assign(age=30))
    model.push("painters", pd.DataFrame({"age": np.full(count, 70)}))
    model.command("go")
    agents = model.pull("painters")
    return agents[: len(teachers)], agents[len(teachers) :]


def test_pupils_choose_by_distance_and_reputation(model):
    model.set({"reach": 8, "reputation-weight": 1})
    given = pd.DataFrame({"xcor": [-10, 0, 12], "ycor": [3, -8, 5], "educational-reputation": [1.3, 0.7, 1]})
    teachers, pupils = pupils_of(model, given, 4000)
    offsets = pupils[["xcor", "ycor"]].to_numpy()[:, None] - teachers[["xcor", "ycor"]].to_numpy()
    odds = np.exp(teachers["educational-reputation"].to_numpy() / 0.3 - np.linalg.norm(offsets, axis=2) / 8)
    chances = odds / odds.sum(axis=1, keepdims=True)
    for side in (pupils["xcor"] < 0, pupils["xcor"] >= 0):
        counts = np.bincount(pupils["teacher"][side].astype(int), minlength=3)
        assert (abs(counts - chances[side].sum(axis=0)) < 4 * np.sqrt(chances[side].sum(axis=0))).all()


def test_pupils_have_table_1_given_age_and_table_2_among_classmates(painters):
    scores, classes = [], []
    model = Painters()
    model.seed(1)
    model.set({"teacher-influence": 0, "reach": 1000, "reputation-weight": 0})
    for trial in range(12):
        model.command("setup")
        pupils = pupils_of(model, pd.DataFrame(index=range(400)), 1600)[1]
        scores.append((pupils[TRAITS] - painters.mean[1:]) / painters.sd[1:])
        classes.append(pupils["teacher"] + 1000 * trial)
    scores, classes = pd.concat(scores, ignore_index=True), pd.concat(classes, ignore_index=True)
    with_age = painters.corr[0, 1:]
    np.testing.assert_allclose(scores.mean(), with_age * (20 - 40) / 12, atol=0.025)
    np.testing.assert_allclose(scores.cov(), painters.corr[1:, 1:] - np.outer(with_age, with_age), atol=0.025)
    scores -= scores.mean()
    totals, sizes = scores.groupby(classes).sum(), classes.value_counts()
    between = (totals.T @ totals - scores.T @ scores) / (sizes * (sizes - 1)).sum()
    np.testing.assert_allclose(between, [[0.15, 0.1, 0], [0.1, 0.1, 0], [0, 0, 0]], atol=0.025)


def test_pupils_cannot_be_more_alike_than_the_table_allows(model):
    model.set({"classmate-similarity": 3})
    with pytest.raises(bridge.BridgeError, match="Lower classmate-similarity"):
        model.command("go")


def test_update_replace_and_refusal_are_alike_on_both_engines(model):
    assert model.push("painters", pd.DataFrame({"Age": [30, 40]}))["who"].tolist() == [0, 1]
    model.push("painters", pd.DataFrame({"who": [1], "age": [41]}))
    for bad in ({"age": [1, np.nan]}, {"who": [0, 9], "age": [1, 2]}, {"age": [1, 2], "xcor": [0, 99]}):
        with pytest.raises(bridge.BridgeError, match="Row 1, column"):
            model.push("painters", pd.DataFrame(bad))
    assert model.pull("painters", ["Age"]).to_dict("list") == {"who": [0, 1], "age": [30, 41]}
    assert model.push("painters", pd.DataFrame({"age": [50]}), replace=True)["who"].tolist() == [2]
    assert model.report("count painters") == 1


def test_twin_refuses_code_that_it_does_not_know():
    with pytest.raises(bridge.BridgeError, match="Did you mean 'mean-age'"):
        Painters().report("mean-ages")
    with pytest.raises(bridge.BridgeError, match="needs NetLogo"):
        Painters().command("setup ask painters [ die ]")


def test_only_an_unchanged_copy_has_a_twin(tmp_path):
    copy, text = tmp_path / "painters.nlogo", model_path("painters").read_text()
    copy.write_text(text, newline="\r\n")
    assert twin_of(copy) is Painters
    copy.write_text(text.replace("age + 1", "age + 2"))
    assert twin_of(copy) is None
