"""A sweep beside BehaviorSpace and pynetlogo: python -m benchmarks.sweeps "Wolf Sheep Predation.nlogo" [RUNS]

Runs of 50 ticks that record two counts at each. Each contestant is a new process, so start-up is included.
With `memory` in place of RUNS, it gives the peak memory of 1,000 and of 10,000 runs.
"""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.timing import show
from bridge._base.threads import cores
from bridge.netlogo import read_model
from bridge.netlogo._locate import choose
from bridge.netlogo.worker._jvm import _OPTIONS

REPORTERS = ["count sheep", "count wolves"]
EXPERIMENT = """<experiments><experiment name="sweep" repetitions="{runs}" runMetricsEveryStep="true">
<setup>setup</setup><go>go</go><timeLimit steps="50"/>
<metric>count sheep</metric><metric>count wolves</metric></experiment></experiments>"""
LOOP = """
import sys, jpype, pynetlogo
model, runs, home, *jars = sys.argv[1:]
jars.append(pynetlogo.__path__[0] + "/java/netlogolink.jar")
jpype.startJVM(*{options}, classpath=jars)
link = pynetlogo.NetLogoLink(netlogo_home=home, jvm_path="started")
link.load_model(model)
for run in range(int(runs)):
    link.command(f"random-seed {{run}} setup")
    link.repeat_report({reporters}, 50)
link.kill_workspace()
"""


def commands(model, runs, folder):
    file = read_model(model)
    netlogo = choose(None, file.version, file.needs)
    jars = list(map(str, netlogo.class_path))
    (folder / "sweep.xml").write_text(EXPERIMENT.format(runs=runs))
    ours = [sys.executable, "-m", "bridge.cli", "run", model, "--ticks", "50", "--replicates", str(runs)]
    ours += ["--overwrite", "-o", folder / "ours", *(f"--report={code}" for code in REPORTERS)]
    space = ["java", *_OPTIONS, "-cp", ":".join(jars), "org.nlogo.headless.Main", "--model", model]
    space += [
        "--setup-file",
        folder / "sweep.xml",
        "--table",
        folder / "table.csv",
        "--threads",
        str(cores()),
    ]
    loop = [sys.executable, "-c", LOOP.format(options=_OPTIONS, reporters=REPORTERS), model, str(runs)]
    return {"ours": ours, "BehaviorSpace": space, "pynetlogo": [*loop, netlogo.extensions.parent, *jars]}


def seconds(command, folder):
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, cwd=folder)
    return time.perf_counter() - started


def peaks(command):
    """In MiB: of the command's own process, and of its NetLogos together."""
    process, own, workers = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0, 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            own = max(own, process.memory_info().rss)
            workers = max(workers, sum(each.memory_info().rss for each in process.children()))
        time.sleep(0.1)
    return own // 2**20, workers // 2**20


def main(model, runs="1000"):
    model = Path(model).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if runs == "memory":
            for count in (1_000, 10_000):
                print(f"{count:,} runs:", peaks(commands(model, count, folder)["ours"]), "MiB", flush=True)
            return
        contestants = commands(model, int(runs), folder)
        rounds = [{key: seconds(each, folder) for key, each in contestants.items()} for _ in range(3)]
        print(rounds)
        times = {key: statistics.median(each[key] for each in rounds) for key in contestants}
        for other, target in (("BehaviorSpace", 1), ("pynetlogo", 2)):
            show(f"{runs} runs", times["ours"], times[other], other, target)


if __name__ == "__main__":
    main(*sys.argv[1:])
