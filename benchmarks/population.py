"""Drawing and writing populations, beside R and NumPy: `python -m benchmarks.population`. Needs R.

With a file name, such as docs/figure1.png, it also remakes figure 1 of Nissen & Saft there.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet
from matplotlib.figure import Figure
from rpy2.rinterface import evalr

import bridge
from benchmarks.timing import race, show

N, SIZE = 50_000, 100

# The recipe of the 2014 paper, and its way of writing the file.
R_CODE = """
recipe <- function(n, k) {
  e <- eigen(0.3 + 0.7 * diag(k), symmetric = TRUE)
  agents <- matrix(rnorm(n * k), n, k) %*% t(e$vectors %*% diag(sqrt(e$values)))
  for (j in seq_len(k)) agents[, j] <- agents[, j] * 2 + 10
  agents
}
save <- function(agents, file) {
  write.table(agents, file, sep = ",", col.names = FALSE, row.names = FALSE, quote = FALSE, na = "NaN")
}
"""


def table(size):
    return bridge.Table(corr=0.3 + 0.7 * np.eye(size), mean=np.full(size, 10), sd=np.full(size, 2))


def drawing(folder):
    ours, covariance = table(SIZE), 4 * table(SIZE).corr
    contestants = {
        "ours": lambda: bridge.sample(ours, N, seed=1, backend="numpy"),
        "ours in R": lambda: bridge.sample(ours, N, seed=1, backend="r"),
        "the paper's script": lambda: evalr(f"drawn <- recipe({N}, {SIZE})"),
        "NumPy": lambda: np.random.default_rng(1).multivariate_normal(ours.mean, covariance, N),
    }
    if evalr('requireNamespace("mvnfast", quietly = TRUE)')[0]:
        code = f"mvnfast::rmvn({N}, rep(10, {SIZE}), 4 * (0.3 + 0.7 * diag({SIZE})))"
        contestants["mvnfast"] = lambda: evalr(code)
    times = race(contestants, 11)
    print("R's BLAS:", evalr('extSoftVersion()["BLAS"]')[0])
    show("draw", times["ours"], times["the paper's script"], "the paper's script", 10)
    show("draw", times["ours"], times["NumPy"], "NumPy's multivariate_normal", 1.5)
    if "mvnfast" in times:
        show("draw", times["ours"], times["mvnfast"], "mvnfast")
    show('draw with backend="r"', times["ours in R"], times["the paper's script"], "the paper's script")

    agents = contestants["ours"]()
    times = race(
        {
            "ours": lambda: bridge.write_agents(agents, folder / "ours.csv", format="repast"),
            "R": lambda: evalr(f"save(drawn, {(folder / 'r.csv').as_posix()!r})"),
        },
        5,
        prepare=lambda name: [file.unlink() for file in folder.glob("*.csv")],
    )
    show("write CSV", times["ours"], times["R"], "write.table", 8)


def streaming(folder):
    n, file = 10_000_000, folder / "many.parquet"
    source = folder / "table.txt"
    source.write_text(str(table(15)))
    for output in (folder / "many.csv", file):
        command = [
            "-m",
            "bridge.cli",
            "sample",
            source,
            "-n",
            str(n),
            "--seed",
            "1",
            "--backend",
            "numpy",
            "-o",
            output,
        ]
        process = subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        print(
            f"stream {n:,} x 15 to {output.suffix}: peak memory {usage.ru_maxrss / 1024:.0f} MiB (target 1 "
            "GB)"
        )
    whole = bridge.sample(table(15), n, seed=1, backend="numpy")
    same = all(
        np.array_equal(pyarrow.parquet.read_table(file, columns=[name])[0], whole[name]) for name in whole
    )
    print(f"the same numbers as one draw: {same}")


def figure(folder, path):
    agents, sizes = np.arange(10_000, 50_001, 10_000), np.array([10, 40, 70, 100])
    file = folder / "figure.csv"

    def seconds(n, size):
        def ours():
            return bridge.sample(table(size), n, seed=1, backend="numpy")

        contestants = {
            "R": lambda: evalr(f"recipe({n}, {size})"),
            "ours": ours,
            "R to disk": lambda: evalr(f"save(recipe({n}, {size}), {file.as_posix()!r})"),
            "ours to disk": lambda: bridge.write_agents(ours(), file, format="repast"),
        }
        return list(race(contestants, 3, prepare=lambda name: file.unlink(missing_ok=True)).values())

    times = np.array([[seconds(int(n), int(size)) for n in agents] for size in sizes])
    picture = Figure(figsize=(10, 4.4))
    for at, title in enumerate(["Drawing", "Drawing and writing a CSV file"]):
        axes = picture.add_subplot(1, 2, at + 1, projection="3d")
        for offset, (label, colour) in enumerate(
            [("the paper's R script", "#d9730d"), ("abm-bridge", "#2166ac")]
        ):
            axes.plot_wireframe(
                *np.meshgrid(agents // 1000, sizes), times[..., 2 * at + offset], color=colour, label=label
            )
        axes.set(
            title=title, xlabel="thousand agents", ylabel="variables", zlabel="seconds", xticks=agents // 1000
        )
        axes.view_init(20, -125)
    picture.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2, frameon=False)
    picture.subplots_adjust(0.03, 0.12, 1, 0.92, 0)
    picture.savefig(path, dpi=90)


def main():
    with tempfile.TemporaryDirectory() as name:
        streaming(Path(name))  # first: a child's peak memory counts its parent's at the time
        bridge.sample(table(2), 1, backend="r")
        evalr(R_CODE)
        drawing(Path(name))
        for path in sys.argv[1:]:
            figure(Path(name), path)


if __name__ == "__main__":
    main()
