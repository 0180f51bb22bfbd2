"""Each test runs in Python and on every NetLogo."""

import itertools
from collections import Counter

import pytest
from scipy.stats import binomtest

import bridge
from bridge import interactions
from tests.interactions.engines import toml

NATURES = ["random", "preference", "weighted"]
POLICIES = [("tuple", each, None) for each in NATURES]
POLICIES += [
    (policy, *pair)
    for policy in ("interaction-then-target", "target-then-interaction")
    for pair in itertools.product(NATURES, NATURES)
]
NEAR = {"mice": [0.5, 0.5, 1.5], "birds": [1, 1]}
TUPLES = {"policy": "tuple", "tuple": "random"}


def aimed(name, target, distance=2, **more):
    return {"name": name, "target": target, "distance": distance, **more}


def copies(near, across=40):
    """Neighbourhoods that are too far apart to touch."""
    spots = [(5 * x - 100, 5 * y - 100) for x in range(across) for y in range(across)]
    return [
        (family, x + d, y, 0)
        for family, away in ({"cats": [0]} | near).items()
        for x, y in spots
        for d in away
    ]


def assert_frequencies(engine, expected, steps=3):
    seen = Counter(name for _ in range(steps) for name, *_ in engine.step())
    for name, chance in expected.items():
        assert binomtest(seen[name], 1600 * steps, chance).pvalue > 1e-4, (name, seen, expected)


@pytest.mark.parametrize(("policy", "nature", "target_nature"), POLICIES)
def test_every_policy_and_nature_has_its_exact_probabilities(engine, policy, nature, target_nature):
    rows = [
        aimed("chase", "mice", 1, chance=0.6),
        aimed("stalk", "mice", chance=0.3),
        aimed("stalk", "birds", chance=0.5),
    ]
    for row in rows:
        is_chase, is_bird = row["name"] == "chase", row["target"] == "birds"
        row |= {
            "preference": {"preference": 2 + is_chase},
            "weighted": {"weight": 0.3 if is_chase else 0.08},
        }.get(nature, {})
        row |= {
            "preference": {"target_preference": 1 + is_bird},
            "weighted": {"target_weight": 0.25 if is_bird else 0.1},
        }.get(target_nature, {})
    selection = {
        "policy": policy,
        "tuple" if policy == "tuple" else "interaction": nature,
        "target": target_nature,
    }
    if "weighted" in (nature, target_nature):
        selection["otherwise"] = (
            "nothing" if nature == "weighted" and target_nature != "random" else "next-priority"
        )
    engine.start(toml([*rows, {"name": "sleep", "priority": 0, "chance": 0.5}], [selection]), copies(NEAR))
    assert_frequencies(engine, interactions.read(engine.file).probabilities("cats", NEAR).drop("(nothing)"))


K1, K2, NB, ND = 0.3, 0.4, 3, 2
P1 = 1 - (1 - K1) ** NB
FIRST = {
    "policy": "interaction-then-target",
    "interaction": "weighted",
    "target": "random",
    "otherwise": "nothing",
}
TARGET_FIRST = {"policy": "target-then-interaction", "interaction": "random", "target": "random"}
BOTH = [aimed("chase", "mice"), aimed("stalk", "mice"), aimed("stalk", "birds")]
CLOSED_FORMS = {
    "interaction first": (
        [aimed("chase", "mice", weight=K1), aimed("stalk", "birds", weight=K2)],
        [FIRST],
        {"chase": K1, "stalk": K2},
    ),
    "tuples": (
        [aimed("chase", "mice", chance=K1), aimed("stalk", "birds", 0.1, chance=K2)],
        [TUPLES],
        {"chase": P1, "stalk": 0},
    ),
    "figure 3": (
        [aimed("chase", "mice", chance=K1, priority=2), aimed("stalk", "birds", chance=K2)],
        [TUPLES, TUPLES | {"priority": 2}],
        {"chase": P1, "stalk": (1 - P1) * (1 - (1 - K2) ** ND)},
    ),
    "any tuple": (BOTH, [TUPLES], {"chase": NB / (2 * NB + ND)}),
    "any interaction": (BOTH, [TARGET_FIRST | {"policy": "interaction-then-target"}], {"chase": 1 / 2}),
    "any target": (BOTH, [TARGET_FIRST], {"chase": NB / (NB + ND) / 2}),
    "an action beside an interaction": (
        [aimed("chase", "mice", weight=K1), {"name": "sleep", "weight": K2}, {"name": "wash", "priority": 0}],
        [FIRST | {"otherwise": "next-priority"}],
        {"chase": K1, "sleep": K2, "wash": 1 - K1 - K2},
    ),
    "a tie": (
        [
            aimed("chase", "mice", preference=1),
            aimed("stalk", "birds", preference=1),
            {"name": "sleep", "preference": 0},
        ],
        [{"policy": "tuple", "tuple": "preference"}],
        {"chase": NB / (NB + ND), "sleep": 0},
    ),
}


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_closed_forms(engine, case):
    rows, selections, expected = CLOSED_FORMS[case]
    near = {"mice": [1] * NB, "birds": [1] * ND}
    engine.start(toml(rows, selections), copies(near))
    assert_frequencies(engine, expected)
    targets = {row["target"]: near[row["target"]] for row in rows if "target" in row}
    exact = interactions.read(engine.file).probabilities("cats", targets)
    assert exact[list(expected)].to_dict() == pytest.approx(expected)


HEAVIEST = {"policy": "tuple", "tuple": "preference"}


@pytest.mark.parametrize(
    ("participation", "deeds"),
    [
        ("once", [("chase", 0, 3), ("chase", 1, 2)]),
        ("many", [("chase", 0, 3), ("chase", 1, 3), ("chase", 2, 4), ("chase", 3, 2)]),
    ],
)
def test_participation(engine, participation, deeds):
    rows = [aimed("chase", "cats", preference="prey-mass", condition="smaller?")]
    cats = [("cats", 0, 0, mass) for mass in (9, 9, 3, 5, 1)]
    engine.start(toml(rows, [HEAVIEST], "fixed", participation), cats)
    assert engine.step() == engine.step() == deeds


def test_the_order_of_turns_is_random(engine):
    engine.start(toml([{"name": "sleep"}], []), [("cats", 0, 0, 0)] * 3)
    assert len({tuple(engine.step()) for _ in range(60)}) == 6


def test_the_dead_are_gone_and_the_newborn_wait(engine):
    rows = [aimed("eat", "mice", priority=2), {"name": "litter"}]
    engine.start(
        toml(rows, [TUPLES | {"priority": 2}], "fixed", "many"), [("cats", 0, 0, 0)] * 3 + [("mice", 1, 0, 0)]
    )
    assert engine.step() == [("eat", 0, 3), ("litter", 1, -1), ("litter", 2, -1)]
    assert [name for name, *_ in engine.step()] == ["eat", "eat", "litter"]


def test_a_move_counts_at_once_and_across_the_edge(engine):
    rows = [{"name": "leap", "priority": 2, "condition": "heavy?"}, aimed("chase", "cats", 1)]
    engine.start(
        toml(rows, [TUPLES], "fixed", "many"), [("cats", 99, 0, 9), ("cats", 99, 0.5, 0), ("cats", -98, 0, 0)]
    )
    assert engine.step() == [("leap", 0, -1), ("chase", 2, 0)]


def test_affordances(engine):
    rows = [aimed("chase", "mice", condition="smaller?", chance=0.25, priority=2), {"name": "sleep"}]
    agents = [("cats", 0, 0, 5), ("mice", 1, 1, 1), ("mice", 0, 1, 8), ("mice", 2, 1, 1), ("mice", -2, 0, 2)]
    engine.start(toml(rows, [TUPLES | {"priority": 2}]), agents)
    assert engine.affordances(0) == [("chase", 1, 2, 0.25), ("chase", 4, 2, 0.25), ("sleep", None, 1, 1)]


def test_weights_that_pass_1_in_a_run_are_an_error(engine):
    engine.start(
        toml(
            [aimed("chase", "mice", weight=0.6)],
            [{"policy": "tuple", "tuple": "weighted", "otherwise": "nothing"}],
        ),
        copies({"mice": [1, 1]}, 1),
    )
    with pytest.raises(bridge.BridgeError, match=r"sum to 1\.2"):
        engine.step()
    with pytest.raises(bridge.BridgeError, match=r"sum to 1\.2"):
        interactions.read(engine.file).probabilities("cats", {"mice": 2})


def test_an_ordinary_file(engine):
    text = (
        toml([aimed("Chase", "Mice")], [TUPLES])
        .replace('"tuple"', "'Tuple'  # all at once")
        .replace(" = ", "\t=  ")
    )
    engine.start(
        "\ufeff# Cats, café\n\n" + text.replace("\n", "\r\n"), [("cats", 0, 0, 0), ("mice", 1, 0, 0)]
    )
    assert engine.step() == [("chase", 0, 1)]


CHASE = [aimed("chase", "mice")]
REFUSED = {
    "order of turns": toml(CHASE, [TUPLES], order=None),
    "more than one interaction": toml(CHASE, [TUPLES], participation=None),
    "cats at priority 1: the policy is open": toml(CHASE, []),
    "nature of the target stage is open": toml(CHASE, [TARGET_FIRST | {"target": None}]),
    "weights select nothing is open": toml([CHASE[0] | {"weight": 0.5}], [FIRST | {"otherwise": None}]),
    "weight of chase is open": toml(CHASE, [FIRST]),
    "preference of chase has no use": toml([CHASE[0] | {"preference": 1}], [TUPLES]),
    "cannot be selected first": toml([*CHASE, {"name": "sleep"}], [TARGET_FIRST]),
    "has no target stage": toml(CHASE, [TUPLES | {"target": "random"}]),
    "sum to more than 1": toml([CHASE[0] | {"weight": 0.7}, {"name": "sleep", "weight": 0.4}], [FIRST]),
    "needs one weight": toml([CHASE[0] | {"weight": 0.1}, aimed("chase", "birds", weight=0.2)], [FIRST]),
    "from 0 to 1": toml([CHASE[0] | {"chance": 30}], [TUPLES]),
    "distance exactly if": toml([aimed("chase", "mice", None)], [TUPLES]),
    "declared twice": toml(CHASE * 2, [TUPLES]),
    "two selections": toml(CHASE, [TUPLES] * 2),
    "but no interaction there": toml(CHASE, [TUPLES, TUPLES | {"priority": 5}]),
    "priority is missing": toml([CHASE[0] | {"priority": None}], [TUPLES]),
    "chanse is not a setting": toml([CHASE[0] | {"chanse": 1}], [TUPLES]),
    "format": toml(CHASE, [TUPLES]).replace("format = 1", "format = 2"),
    "pounce": toml([aimed("pounce", "mice")], [TUPLES]),
    "takes? no target|only the source": toml([CHASE[0] | {"weight": "prey-mass"}], [FIRST]),
    "is no name|cannot be read": toml([CHASE[0] | {"action": "die]ask[die"}], [TUPLES]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_an_open_or_impossible_choice_is_named(engine, message):
    with pytest.raises(bridge.BridgeError, match=message):
        engine.start(REFUSED[message])
