import numpy as np
import pandas as pd
import pytest

from bridge import BridgeError, Table

CORR = [[1, 0.3], [0.3, 1]]


def test_labelled_arguments_are_matched_by_name():
    corr = pd.DataFrame([[0.3, 1], [1, 0.3]], index=["b", "a"], columns=["a", "b"])
    table = Table(corr=corr, mean={"b": 2, "a": 1}, sd=pd.Series({"b": 20, "a": 10}))
    assert (table.names, list(table.mean), list(table.sd)) == (["a", "b"], [1, 2], [10, 20])
    assert table.corr.tolist() == CORR


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"corr": [[1, 0.3]]}, "square"),
        ({"corr": [[1, 0.3], [0.4, 1]]}, r"r\(x1, x2\) is 0.3 above the diagonal and 0.4 below"),
        ({"corr": [[1, 1.2], [1.2, 1]]}, "outside -1 to 1"),
        ({"corr": [[2, 0], [0, 1]]}, "diagonal must be 1"),
        ({"corr": [[1, np.nan], [np.nan, 1]]}, "missing"),
        ({"sd": [1, 0]}, "SD of x2 is 0"),
        ({"mean": [1]}, "one mean for each"),
        ({"mean": ["a", "b"]}, "only numbers"),
        ({"names": ["a", "a"]}, "2 variables are called 'a'"),
        ({"names": ["a", "b"], "mean": {"a": 1, "c": 2}}, "labelled a, c"),
    ],
)
def test_bad_tables(arguments, message):
    with pytest.raises(BridgeError, match=message):
        Table(**{"corr": CORR} | arguments)
