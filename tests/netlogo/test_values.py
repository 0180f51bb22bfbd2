from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from bridge import BridgeError
from bridge.netlogo import AgentSet, Breed, Link, Opaque, Patch, Turtle
from bridge.netlogo._packing import pack_column, unpack_column

DOUBLES = st.floats(allow_nan=False, allow_infinity=False)
TEXTS = st.text() | st.sampled_from(['"', "\\n", "a\nb", "] die [", "New York", "\0", "\U0001f600", "\ud83d"])
VALUES = st.recursive(DOUBLES | TEXTS | st.booleans() | st.none(), lambda inner: st.lists(inner, max_size=4))
COLUMNS = st.one_of(*(st.lists(each, max_size=8) for each in (DOUBLES, TEXTS, st.booleans(), VALUES)))


# repr tells -0.0 from 0.0 and True from 1.0, and gives every bit of a double.
@given(COLUMNS)
def test_packing_round_trip(values):
    assert repr(unpack_column(pack_column(pd.Series(values, dtype=object))).tolist()) == repr(values)


@settings(max_examples=300)
@given(values=COLUMNS)
def test_round_trip_through_netlogo(pasture, values):
    pasture.push("wolves", pd.DataFrame({"note": pd.Series(values, dtype=object)}), replace=True)
    assert repr(pasture.pull("wolves", ["note"])["note"].tolist()) == repr(values)
    assert repr(pasture.report("map [ w -> [ note ] of w ] sort wolves")) == repr(values)


def test_netlogo_itself_sees_the_values(model):
    model.set({"stock": [0.1 + 0.2, 'say "a\\b"\n', True, None, [], [1, [2]], "é\u4e2d"]})
    assert model.report(r'stock = (list (0.1 + 0.2) "say \"a\\b\"\n" true nobody [] [1 [2]] "é中")') is True


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pd.Series(["b", "a", "b"], dtype="category"), ["b", "a", "b"]),
        (pd.Series([2, 1], dtype="category"), [2.0, 1.0]),
        (pd.Series(["New York", ""], dtype="string"), ["New York", ""]),
        (pd.Series([1, 2**53], dtype="Int64"), [1.0, 2.0**53]),
        (pd.Series([True, False], dtype="boolean"), [True, False]),
        (pd.Series([0.5, 3], dtype="float32"), [0.5, 3.0]),
        (pd.Series([np.arange(2), (1, "a")]), [[0.0, 1.0], [1.0, "a"]]),
    ],
)
def test_pandas_types(model, column, expected):
    model.push("wolves", pd.DataFrame({"note": column}))
    assert repr(model.pull("wolves")["note"].tolist()) == repr(expected)


def test_agents_and_agentsets(model):
    model.command("create-wolves 3 ask wolf 2 [ create-debt-to wolf 0 ]")
    code = (
        "(list wolf 1 patch 2 -3 debt 2 0 wolves with [ who > 0 ] no-patches (link-set debts) sheep nobody)"
    )
    values = [
        Turtle(1),
        Patch(2, -3),
        Link(2, 0, "debts"),
        AgentSet("turtle", (Turtle(1), Turtle(2))),
        AgentSet("patch"),
        AgentSet("link", (Link(2, 0, "debts"),)),
        Breed("sheep"),
        None,
    ]
    assert model.report(code) == values
    model.set({"stock": values})
    assert model.report(f"stock = {code}") is True
    assert len(model.report("wolves").members) == 3
    model.command("ask wolf 1 [ die ]")
    assert model.report("stock")[0] is None


def test_an_anonymous_procedure_is_shown_but_cannot_be_pushed(model):
    value = model.report("[ x -> x + 1 ]")
    assert isinstance(value, Opaque) and "anonymous reporter" in value.text
    with pytest.raises(BridgeError, match="cannot be pushed"):
        model.set({"stock": value})


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([1.0, np.nan], "missing"),
        ([1.0, -np.inf], "infinite"),
        (["a", np.nan], "missing"),
        ([[1], [2, [np.nan]]], "missing"),
        (pd.array([1, None], dtype="Int64"), "missing"),
        (pd.Categorical(["a", None]), "missing"),
        ([1, 2**53 + 1], "exactly"),
        ([1, date(2020, 1, 1)], "no date"),
        ([1, {"a": 1}], "no dict"),
        ([None, Turtle(77)], "no turtle 77"),
        ([None, Patch(6, 0)], "no patch 6 0"),
    ],
)
def test_what_netlogo_cannot_hold_names_row_and_column(model, values, reason):
    with pytest.raises(BridgeError, match=f"Row b, column 'Note': .*{reason}"):
        model.push("wolves", pd.DataFrame({"energy": [1, 2], "Note": values}, index=["a", "b"]))
    assert model.report("count turtles") == 0
