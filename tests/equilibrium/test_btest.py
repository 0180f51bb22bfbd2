import numpy as np
import pandas as pd
import pytest

import bridge
from bridge.equilibrium import b_test


def rejections(change, trials, size=400):
    random = np.random.default_rng(1)
    samples = ((random.normal(size=(size, 2)), change(random.normal(size=(size, 2)))) for _ in range(trials))
    return np.mean([b_test(*pair, seed=seed).p_value < 0.1 for seed, pair in enumerate(samples)])


def test_level():
    assert 0.06 < rejections(lambda x: x, 600) < 0.13


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x + np.array([0.6, 0]),
        lambda x: 1.6 * x,
        lambda x: x @ np.linalg.cholesky([[1, 0.95], [0.95, 1]]).T,
    ],
    ids=["mean", "spread", "correlation"],
)
def test_power(change):
    assert rejections(change, 60) > 0.9


def test_text_and_bad_samples():
    kinds = [pd.DataFrame({"kind": ["a"] * count + ["b"] * (900 - count)}) for count in (450, 250)]
    assert b_test(*kinds).p_value < 0.01
    for other, message in [
        (kinds[1][:5], "needs 16"),
        (kinds[1].add_prefix("x"), "same variables"),
        (kinds[1].shift(), "missing"),
    ]:
        with pytest.raises(bridge.BridgeError, match=message):
            b_test(kinds[0], other)
