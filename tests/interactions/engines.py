"""One small world, in Python and in NetLogo, that runs any declaration over the families cats, mice and
birds.
"""

import json
import shutil

import pandas as pd

from bridge import interactions
from tests.support import ROOT, write_model

SIDE = 201
CODE = """
__includes [ "ioda.nls" ]
breed [ cats cat ]
breed [ mice mouse ]
breed [ birds bird ]
turtles-own [ mass ]
globals [ deeds ]
to setup  clear-all  set deeds []  ioda-load "rules.toml"  end
to note [ what prey ]
  set deeds lput (list what who ifelse-value prey = nobody [ -1 ] [ [ who ] of prey ]) deeds
end
to chase [ prey ]  note "chase" prey  end
to stalk [ prey ]  note "stalk" prey  end
to eat [ prey ]  note "eat" prey  ask prey [ die ]  end
to sleep  note "sleep" nobody  end
to wash  note "wash" nobody  end
to leap  note "leap" nobody  set xcor xcor + 3  end
to litter  note "litter" nobody  hatch-mice 1 [ set mass 0 ]  end
to-report prey-mass [ prey ]  report [ mass ] of prey  end
to-report smaller? [ prey ]  report [ mass ] of prey < mass  end
to-report heavy?  report mass > 5  end
"""


def toml(rows, selections, order="random", participation="once"):
    def section(header, entries):
        return (
            header
            + "\n"
            + "".join(f"{key} = {json.dumps(value)}\n" for key, value in entries.items() if value is not None)
        )

    parts = ["format = 1\n", section("[activation]", {"order": order, "participation": participation})]
    parts += [section("[[interaction]]", {"source": "cats", "priority": 1} | row) for row in rows]
    parts += [section("[[selection]]", {"source": "cats", "priority": 1} | each) for each in selections]
    return "\n".join(parts)


def netlogo_model(folder):
    for file in (ROOT / "netlogo").glob("*.nls"):
        shutil.copy(file, folder)
    return write_model(folder / "cats.nlogo", CODE, half_width=SIDE // 2)


class InNetLogo:
    def __init__(self, model, folder):
        self._model, self.file = model, folder / "rules.toml"

    def start(self, text, agents=()):
        """`agents` are (family, x, y, mass). Those of one family stand together."""
        self.file.write_bytes(text.encode())
        self._model.seed(1)
        self._model.command("setup")
        for family, rows in pd.DataFrame(agents, columns=["family", "xcor", "ycor", "mass"]).groupby(
            "family", sort=False
        ):
            self._model.push(family, rows.drop(columns="family"))

    def step(self):
        self._model.command("set deeds [] ioda-go")
        return [tuple(each) for each in self._model.report("deeds")]

    def affordances(self, who):
        return [
            (name, target and target.who, *rest)
            for name, target, *rest in self._model.report(f"[ioda-affordances] of turtle {who}")
        ]


class InPython:
    def __init__(self, folder):
        self.file = folder / "rules.toml"

    def start(self, text, agents=()):
        def noting(name, then=lambda source, target: None):
            def action(source, target=None):
                self._deeds.append((name, source.who, target.who if target else -1))
                then(source, target)

            return action

        rules = {name: noting(name) for name in ("chase", "stalk", "sleep", "wash")} | {
            "eat": noting("eat", lambda cat, prey: cat.world.remove(prey)),
            "leap": noting("leap", lambda cat, _: cat.world.move(cat, cat.x + 3, cat.y)),
            "litter": noting("litter", lambda cat, _: cat.world.add("mice", cat.x, cat.y, mass=0)),
            "prey_mass": lambda cat, prey: prey.mass,
            "smaller": lambda cat, prey: prey.mass < cat.mass,
            "heavy": lambda cat: cat.mass > 5,
            "mass": lambda cat: cat.mass,
        }
        self.file.write_bytes(text.encode())
        self._world = interactions.World(interactions.read(self.file), rules, SIDE, SIDE, seed=1)
        self._agents = [self._world.add(family, x, y, mass=mass) for family, x, y, mass in agents]

    def step(self):
        self._deeds = []
        self._world.step()
        return self._deeds

    def affordances(self, who):
        return [
            (name, target and target.who, *rest)
            for name, target, *rest in self._world.affordances(self._agents[who])
        ]
