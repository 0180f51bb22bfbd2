"""Studies of Python models: python -m benchmarks.models [mesa|nothing|jobs]

Each contestant is a new process, so start-up, the tables and the report are included.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import show
from bridge._base.threads import cores

# batch_run makes one step more than max_steps. From Mesa 3.5 on, it cannot seed this example.
BATCH = """
import mesa, pandas
from mesa.examples import Schelling
if __name__ == "__main__":
    options = dict(max_steps=49, number_processes={cores}, display_progress=False)
    rows = mesa.batch_run(Schelling, {{"seed": range(1000)}}, **options)
    pandas.DataFrame(rows).to_parquet("batch.parquet")
"""
MODELS = """
def nothing():
    return {}

def busy(seed):
    return {"total": sum(each * seed % 7 for each in range(2_000_000))}
"""


def ours(model, runs, *more):
    return ["-m", "bridge.cli", "run", model, f"--replicates={runs}", "--overwrite", "-oout", *more]


def race(folder, **contestants):
    """The median of three rounds."""

    def seconds(arguments):
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True, cwd=folder)
        return time.perf_counter() - started

    rounds = [{name: seconds(each) for name, each in contestants.items()} for _ in range(3)]
    print([{name: round(each, 1) for name, each in times.items()} for times in rounds])
    return {name: statistics.median(each[name] for each in rounds) for name in contestants}


def main(*parts):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "batch.py").write_text(BATCH.format(cores=cores()))
        Path(folder, "m.py").write_text(MODELS)
        if "mesa" in parts:
            times = race(
                folder, ours=ours("mesa.examples:Schelling", 1000, "--ticks=50"), theirs=["batch.py"]
            )
            show("1,000 runs of Schelling", times["ours"], times["theirs"], "batch_run", 1)
        if "nothing" in parts:
            times = race(folder, many=ours("m.py:nothing", 10_000), one=ours("m.py:nothing", 1))
            print(
                f"a run of nothing: {times['many'] / 10:.2f} ms (target 1 ms), of which start-up "
                f"{times['one'] / 10:.2f}"
            )
        if "jobs" in parts:
            times = race(
                folder, two=ours("m.py:busy", 200, "--jobs=2"), one=ours("m.py:busy", 200, "--jobs=1")
            )
            show("200 busy runs on two jobs", times["two"], times["one"], "one job")


if __name__ == "__main__":
    main(*sys.argv[1:] or ["mesa", "nothing", "jobs"])
