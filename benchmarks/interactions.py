"""Declared interactions beside hand-written NetLogo: python -m benchmarks.interactions

Five ticks of the chemistry model, moving included, at 1.25 molecules a patch. Rates are low, so that few are
used up.
"""

import math

import bridge
from benchmarks.timing import race, show
from bridge._base.files import bundled
from bridge.models import Chemistry, model_path

TICKS = 5


def main():
    python = Chemistry()
    with (
        bridge.NetLogo(bundled("examples/interactions/chemistry-by-hand.nlogo")) as by_hand,
        bridge.NetLogo(model_path("chemistry")) as library,
    ):
        print(by_hand.engine.versions)
        by_hand.set({"coding": "unbiased"})
        models = {"Python": python, "ioda.nls": library, "by hand": by_hand}
        for agents in (1_000, 10_000, 100_000):
            half = round((math.sqrt(agents / 1.25) - 1) / 2)
            python._half_width = half + 0.5
            for model in (by_hand, library):
                model.command(f"resize-world {-half} {half} {-half} {half}")

            def prepare(name, agents=agents):
                models[name].seed(1)
                models[name].set({"molecules": agents // 3, "k1": 0.05, "k2": 0.05})
                models[name].command("setup go")

            runs = {name: lambda model=model: model.run(TICKS) for name, model in models.items()}
            seconds = race(runs, 5 if agents > 10_000 else 25, prepare)
            for name, target in (("Python", 1), ("ioda.nls", 0.33)):
                each = 1e6 * seconds[name] / agents / TICKS
                show(
                    f"{agents:,} agents, {name} ({each:.2f} us an agent-tick)",
                    seconds[name],
                    seconds["by hand"],
                    "by hand",
                    target,
                )


main()
