import pytest

from bridge._base.r_install import r_version, rpy2_requirement
from tests.support import NEITHER, python

DRAW = """
import bridge
table = bridge.Table(mean=[0], sd=[1], corr=[[1]])
print(bridge.sample(table, 1, seed=1).attrs["backend"])
try:
    bridge.sample(table, 1, seed=1, backend="r")
except bridge.BridgeError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("version", "wanted"), [((4, 2), "==3.5.17"), ((4, 4), "==3.5.17"), ((4, 6), ">=3.6.7")]
)
def test_rpy2_is_chosen_for_the_version_of_r(version, wanted):
    assert rpy2_requirement(version) == f"rpy2{wanted}"


def test_without_r_auto_falls_back_and_says_why():
    done = python("-c", DRAW, env=NEITHER)
    assert done.stdout.startswith("numpy\nThe R back end cannot run: R was not found")
    assert "bridge.setup_r" in done.stdout
    assert "NumPy drew the population in place of R" in done.stderr


@pytest.mark.r
@pytest.mark.parametrize("failure", ["raise OSError('symbol R_getVar not found')", "import os; os.abort()"])
def test_a_broken_rpy2_is_survived_and_the_mend_is_named(tmp_path, failure):
    (tmp_path / "rpy2.py").write_text(failure)
    done = python("-c", DRAW, env={"PYTHONPATH": str(tmp_path)}, cwd=tmp_path)
    assert done.stdout.startswith("numpy\nThe R back end cannot run: rpy2 does not start")
    assert rpy2_requirement(r_version()) in done.stdout
    assert "rpy2 does not start" in done.stderr


def test_setup_succeeds_without_r():
    done = python("-m", "bridge.setup_r", env=NEITHER)
    assert (done.returncode, done.stdout) == (0, "R was not found. NumPy will draw the same populations.\n")


@pytest.mark.r
def test_starting_r_leaves_the_library_path_of_later_programs_alone():
    done = python(
        "-c", DRAW + "import os; os.system('echo $LD_LIBRARY_PATH')", env={"LD_LIBRARY_PATH": "mine"}
    )
    assert sorted(done.stdout.split()) == ["mine", "r"]
