import pytest

import bridge

ISING = """format = 1
ticks = 4
[model]
bundled = "ising"
[parameters]
number-of-spins = 200
[record]
reporters = ["magnetisation"]
[experiment]
"""


@pytest.fixture
def sweep(tmp_path):
    """Runs a study whose text ends with `more`. By default that goes under the Ising model's [experiment]."""

    def sweep(more="", output="out", start=ISING, engine="python", **options):
        (tmp_path / "study.toml").write_text(start + more, "utf-8")
        return bridge.run_study(tmp_path / "study.toml", tmp_path / output, engine=engine, **options)

    return sweep
