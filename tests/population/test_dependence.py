import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag

from bridge import BridgeError, Sampler, Table, sample
from tests.support import r_literal, r_matrix, standard

QUALITY, PRICE = "Quality of Paintings", "Expected Price of Painting"
CLASSMATES = {(QUALITY, QUALITY): 0.15, (QUALITY, PRICE): 0.1, (PRICE, PRICE): 0.1}
BETWEEN = np.array([[0, 0, 0, 0], [0, 0.15, 0.1, 0], [0, 0.1, 0.1, 0], [0, 0, 0, 0]])


def large_matrix(within, between, sizes):
    return block_diag(
        *(np.kron(np.eye(m), within - between) + np.kron(np.ones((m, m)), between) for m in sizes)
    )


def test_given_age_the_rest_follow_the_closed_form(painters, backend):
    agents = sample(painters, 100_000, seed=1, given={"age": 22}, backend=backend)
    scores = ((agents - painters.mean) / painters.sd).iloc[:, 1:]
    with_age = painters.corr[0, 1:]
    assert (agents["Age"] == 22).all()
    np.testing.assert_allclose(scores.mean(), -1.5 * with_age, atol=0.01)
    np.testing.assert_allclose(scores.cov(), painters.corr[1:, 1:] - np.outer(with_age, with_age), atol=0.012)


MIXED = Table(
    names=["boss", "trust", "pay", "age"],
    mean=[0.3, 3.5, 100, 40],
    sd=[0.46, 1, 60, 10],
    corr=[[1, 0.5, 0.5, 0.3], [0.5, 1, 0.2, -0.2], [0.5, 0.2, 1, 0.4], [0.3, -0.2, 0.4, 1]],
)
MARGINS = {"boss": "binary", "trust": "likert:1:5", "pay": "lognormal"}


@pytest.mark.parametrize("known", [["pay"], ["boss"], ["age", "boss"], ["trust", "boss", "pay"], MIXED.names])
def test_redrawing_some_variables_given_the_others_keeps_the_table(known):
    sampler = Sampler(MIXED, seed=1, margins=MARGINS, backend="numpy")
    first = sampler.draw(30_000).set_axis(np.arange(30_000) + 7)
    again = sampler.draw(30_000, given=first[known])
    assert again[known].equals(first[known])
    np.testing.assert_allclose(again.corr(), MIXED.corr, atol=0.02)
    np.testing.assert_allclose(again.std(), MIXED.sd, rtol=0.02)


def test_newcomers_one_by_one_are_those_of_one_draw(backend):
    given = pd.DataFrame({"boss": [0, 1, 1], "trust": [2, 5, 3]})
    sampler = Sampler(MIXED, seed=4, margins=MARGINS, backend=backend)
    one_by_one = pd.concat([sampler.draw(1, given=given[at : at + 1]) for at in range(3)])
    np.testing.assert_allclose(
        one_by_one, sample(MIXED, 3, seed=4, margins=MARGINS, given=given, backend="numpy")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"given": {"boss": 2}}, "boss cannot be 2"),
        ({"given": {"pay": [1, -1]}}, "row 1: pay cannot be -1"),
        ({"given": {"age": np.nan}}, "age cannot be nan"),
        ({"given": {"age": [1, 2, 3]}}, "3 values of age, but n is 2"),
        ({"given": {"aje": 1}}, "no variable 'aje'"),
        ({"given": {"age": 1}, "exact": True}, "neither"),
        ({"groups": [2]}, "go together"),
        ({"groups": [3], "between": {}}, "add up to 3"),
        ({"groups": [2], "between": np.triu(np.ones((4, 4)))}, "symmetric"),
        ({"groups": [2], "between": {("boss", "age"): 0.95}}, "Between agents, r.boss, age."),
        ({"groups": [2], "between": {("pay", "pay"): 0.9}}, "No two agents can be so alike"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(BridgeError, match=message):
        sample(MIXED, 2, margins=MARGINS, backend="numpy", **options)


def test_given_values_must_fit_a_singular_table():
    table = standard([[1, -1, 0], [-1, 1, 0], [0, 0, 1]])
    assert sample(table, 1, given={"x1": 2}, backend="numpy")["x2"][0] == pytest.approx(-2)
    with pytest.raises(BridgeError, match="contradicts"):
        sample(table, 1, given={"x1": 2, "x2": 2}, backend="numpy")


@pytest.mark.r("mvtnorm")
def test_groups_equal_rmvnorm_on_the_papers_large_matrix(painters, backend):
    sizes = {"a": 3, "b": 1, "c": 6, "d": 3}
    large = large_matrix(painters.corr, BETWEEN, sizes.values())
    expected = r_matrix(f"set.seed(5); mvtnorm::rmvnorm(1, sigma = {r_literal(large)})").reshape(13, 4)
    agents = sample(painters, 13, seed=5, groups=sizes, between=CLASSMATES, backend=backend)
    assert "".join(agents.pop("group")) == "aaabccccccddd"
    np.testing.assert_allclose((agents - painters.mean) / painters.sd, expected, atol=1e-9)


def test_groups_with_margins_have_the_pearson_correlations_between_agents():
    between = np.diag([0.04, 0.06, 0.04, 0])
    agents = sample(
        MIXED, 200_000, seed=1, margins=MARGINS, groups=[2] * 100_000, between=between, backend="numpy"
    )
    side_by_side = agents[MIXED.names].to_numpy().reshape(-1, 8)
    np.testing.assert_allclose(
        np.corrcoef(side_by_side.T), large_matrix(MIXED.corr, between, [2]), atol=0.012
    )


def test_given_and_groups_together_keep_the_large_matrix():
    table, between = standard([[1, 0.3], [0.3, 1]]), np.array([[0.4, -0.1], [-0.1, 0.2]])
    sampler, options = Sampler(table, seed=1, backend="numpy"), {"groups": [3] * 60_000, "between": between}
    agents = sampler.draw(180_000, given=sampler.draw(180_000, **options)[["x1"]], **options)
    side_by_side = agents[table.names].to_numpy().reshape(-1, 6)
    np.testing.assert_allclose(np.cov(side_by_side.T), large_matrix(table.corr, between, [3]), atol=0.015)


def test_a_group_whose_matrix_would_not_fit_in_memory(painters):
    agents = sample(painters, 500_000, seed=1, groups=[500_000], between=CLASSMATES, backend="numpy")
    assert agents[QUALITY].std() == pytest.approx(0.2 * np.sqrt(1 - 0.15), rel=0.01)


def test_the_largest_possible_group_is_named():
    rivals = {("x1", "x1"): -0.25}  # 1 + (m - 1) r must not be negative
    agents = sample(standard([[1]]), 5, seed=1, groups=[5], between=rivals, backend="numpy")
    assert agents["x1"].sum() == pytest.approx(0, abs=1e-12)
    with pytest.raises(BridgeError, match=r"No group of 9 .* largest possible size is 5"):
        sample(standard([[1]]), 11, groups=[2, 9], between=rivals, backend="numpy")
