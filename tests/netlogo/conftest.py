import pytest

import bridge
from tests.support import slider, write_model

CODE = """
globals [ stock ]
breed [ wolves wolf ]
breed [ sheep a-sheep ]
directed-link-breed [ debts debt ]
undirected-link-breed [ friendships friendship ]
turtles-own [ energy ]
wolves-own [ pack-size note ]
sheep-own [ note wool? ]
patches-own [ grass ]
links-own [ weight ]
debts-own [ amount ]

to setup
  clear-all
  create-wolves 10 [ set energy random-normal 5 1 ]
  create-sheep 20 [ setxy random-xcor random-ycor ]
  reset-ticks
end

to go
  ask turtles [ rt random 90 fd random-float 1 set energy energy + random-normal 0 1 ]
  ask one-of patches [ set grass grass + rate ]
  tick
end

to go-until-3  if ticks = 3 [ stop ]  tick  end
to go-and-stop-at-3  tick  if ticks = 3 [ stop ]  end
to go-badly  ask wolves [ starve ]  tick  end
to starve  set energy 1 / (4 - ticks)  end
to-report depth [ n ]  report ifelse-value n = 0 [ 0 ] [ 1 + depth (n - 1) ]  end
"""
WIDGETS = [
    slider("rate", 2),
    ["SWITCH", "wet?", "wet?", 0, 1, -1000],
    ["CHOOSER", "season", "season", '"dry" "wet season" 3', 1],
    ["INPUTBOX", "motto", "hello", 1, 0, "String"],
]


@pytest.fixture(scope="session")
def pasture_file(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("model") / "pasture.nlogo", CODE, WIDGETS)


@pytest.fixture(scope="session")
def pasture(home, pasture_file):
    with bridge.NetLogo(pasture_file, home=home, timeout=60) as opened:
        yield opened


@pytest.fixture
def model(pasture):
    """The shared model, empty and seeded."""
    pasture.set({"rate": 2, "wet?": True, "season": "wet season", "motto": "hello"})
    pasture.command("clear-all resize-world -5 5 -5 5 reset-ticks")
    pasture.seed(1)
    return pasture
