"""The link beside plain pynetlogo, on each NetLogo that is installed.

    python -m benchmarks.netlogo ["Wolf Sheep Predation.nlogo"]

pynetlogo runs inside the benchmark's own process, and abm-bridge pays for its worker process.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pynetlogo

import bridge
from benchmarks.timing import race, show
from bridge.netlogo._locate import at, dotted, installations
from tests.support import write_model

NAMES = [f"v{at}" for at in range(15)]
CODE = f"""globals [ total ] breed [ people person ] people-own [ {" ".join(NAMES)} ]
to go set total total + 1 tick end"""


def table(n):
    return pd.DataFrame(np.random.default_rng(1).normal(size=(n, len(NAMES))), columns=NAMES)


def transfers(ours, theirs, target):
    agents = table(10_000).assign(who=range(10_000))
    for model in (ours, theirs):
        model.command("clear-all create-people 10000")
    for _ in range(30):  # the JIT compiler needs more than one round of so short a call
        ours.push("people", agents)
        ours.pull("people", NAMES)
    times = race({"theirs": lambda: theirs.write_NetLogo_attriblist(agents, "person")}, 1)
    times |= race({"ours": lambda: ours.push("people", agents)}, calls=5)
    show("push 10,000 x 15", times["ours"], times["theirs"], "pynetlogo", target)
    assert np.array_equal(ours.pull("people", NAMES)[NAMES], agents[NAMES])
    times = race(
        {
            "ours": lambda: ours.pull("people", NAMES),
            "theirs": lambda: [theirs.report(f"map [ p -> [ {name} ] of p ] sort people") for name in NAMES],
            "unsorted": lambda: [theirs.report(f"[ {name} ] of people") for name in NAMES],
        },
        7,
        calls=10,
    )
    show("pull them", times["ours"], times["theirs"], "pynetlogo, a reporter a column", 20)
    show("pull them", times["ours"], times["unsorted"], "the same, each column in another order")


def small_calls(ours, theirs):
    models = {"ours": ours, "theirs": theirs}
    for method, code in (("report", "total + 1"), ("command", "set total total + 1")):
        calls = {name: partial(getattr(model, method), code) for name, model in models.items()}
        show(f"a small {method}", *race(calls, calls=500).values(), "pynetlogo", 20)
    reporters = ["total", "ticks", "count people"]
    times = race(
        {
            "ours": lambda: ours.run(10_000, reporters),
            "theirs": lambda: theirs.repeat_report(reporters, 10_000),
        },
        11,
        prepare=lambda name: models[name].command("clear-all reset-ticks"),
    )
    show("10,000 ticks, 3 reporters", *times.values(), "pynetlogo", 2)


def scaling(ours):
    for n in (10_000, 100_000, 1_000_000):
        agents = table(n).assign(xcor=np.linspace(-5, 5, n))
        times = race(
            {
                "push": lambda agents=agents: ours.push("people", agents),
                "pull": lambda: ours.pull("people", NAMES),
            },
            3,
            prepare=lambda name: name == "push" and ours.command("clear-all"),
        )
        print(
            f"{n:,} agents, microseconds each: create {times['push'] / n * 1e6:.2f}, pull "
            f"{times['pull'] / n * 1e6:.2f}"
        )


def recording(file, home):
    counts = ["count sheep", "count wolves"]
    with bridge.NetLogo(file, home=home) as model:
        model.set({"model-version": "sheep-wolves-grass"})
        contestants = {
            "alone": lambda: model.command("repeat 300 [ go ]"),
            "sheep and wolves": lambda: model.run(300, counts),
            "grass too": lambda: model.run(300, [*counts, "count grass"]),
            "grass in NetLogo": lambda: model.command("repeat 300 [ go let counted count grass ]"),
        }
        # The differences are smaller than a shared machine's noise, which only ever adds time.
        times = race(contestants, 41, lambda name: model.command("random-seed 1 setup"), summary=min)
    alone = times.pop("alone")
    for name, seconds in times.items():
        print(f"Wolf Sheep Predation, counting {name}: adds {seconds / alone - 1:.1%} (target under 10%)")


def main(home, *wolf_sheep):
    version = at(Path(home)).version
    print(f"NetLogo {dotted(version)}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        file = write_model(Path(folder, "bench.nlogo"), CODE)
        theirs = pynetlogo.NetLogoLink(netlogo_home=home, jvmargs=["-Dnetlogo.libraries.disabled=true"])
        theirs.load_model(str(file))
        with bridge.NetLogo(file, home=home) as ours:
            transfers(ours, theirs, 500 if version[0] == 6 else 100)
            small_calls(ours, theirs)
            scaling(ours)
        theirs.kill_workspace()
    for file in wolf_sheep:
        recording(file, home)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--home"]:
        main(*sys.argv[2:])
    else:  # a process can start only one JVM
        for each in installations():
            subprocess.run(
                [sys.executable, "-m", "benchmarks.netlogo", "--home", each.home, *sys.argv[1:]], check=True
            )
