import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import bridge
from bridge.interactions import Declaration, World

MEETING = {
    "activation": {"order": "fixed", "participation": "many"},
    "interaction": [
        {
            "name": "meet_up",
            "source": "people",
            "target": "people",
            "priority": 1,
            "distance": 1.0,
            "condition": "seen",
        }
    ],
    "selection": [{"source": "people", "priority": 1, "policy": "tuple", "tuple": "random"}],
}


@settings(max_examples=40)
@given(st.floats(0.5, 9), st.floats(0.5, 9), st.booleans(), st.integers(0, 40))
def test_both_indexes_find_exactly_the_agents_in_reach(width, height, wraps, count):
    seen = []
    rules = {"meet_up": lambda one, other: None, "seen": lambda one, other: seen.append((one.who, other.who))}
    world = World(Declaration(MEETING), rules, width, height, wraps=wraps)
    places = np.random.default_rng(count).random((count, 2)) * [width, height]
    people = [world.add("People", *place) for place in places]
    apart = abs(places[:, None] - places)
    apart = np.minimum(apart, [width, height] - apart) if wraps else apart
    expected = [(a, b) for a, b in zip(*np.nonzero(np.hypot(*apart.T) <= 1), strict=True) if a != b]
    world.step()
    for person in people:
        world.affordances(person)
    assert seen == expected * 2


def test_bad_places_and_rules():
    world = World(Declaration(MEETING), {"meet-up": lambda a, b: None, "seen": True}, 5, 5, wraps=False)
    person = world.add("people", 1, 1)
    for act, message in [
        (lambda: world.move(person, 6, 1), "outside the world"),
        (lambda: world.place("people", [[1, np.nan]]), "finite"),
        (lambda: World(Declaration(MEETING), {"meet-up": 3, "seen": True}, 5, 5), "must be a function"),
        (lambda: Declaration(MEETING).probabilities("people", {"peple": 1}), "Did you mean 'people'"),
        (lambda: Declaration(MEETING).probabilities("people", {"people": 1}), "No value is given for 'seen'"),
        (lambda: Declaration(MEETING).probabilities("people", {"people": 10**9}), "to 10,000"),
    ]:
        with pytest.raises(bridge.BridgeError, match=message):
            act()


def test_the_table_for_a_paper():
    table = Declaration(MEETING).table("latex")
    assert r"people & 1 & meet\_up & people & 1 & seen & tuple at random \\" in table
    assert "in the order of their birth" in table and "target of any number" in table
