"""Which R is installed, which rpy2 suits it, and whether the two work together."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

RPY2_PARTS = ["rpy2", "rpy2-rinterface", "rpy2-robjects"]

_TRIAL = "import rpy2.rinterface as r; r.initr(); r.baseenv['sum'](r.FloatSexpVector([1.0]))"
_SECONDS = 60


def _r_program() -> str | None:
    home = os.environ.get("R_HOME")
    if not home and sys.platform == "win32" and not shutil.which("R"):
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"Software\R-core\R") as key:
                home = winreg.QueryValueEx(key, "InstallPath")[0]
        except OSError:
            return None
    return shutil.which("R", path=Path(home, "bin") if home else None)


def _output(command: list[str]) -> tuple[int, str]:
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return 1, str(error)
    return done.returncode, done.stdout + done.stderr


def r_version() -> tuple[int, int] | None:
    """The version of the R that rpy2 would embed, or None without one."""
    program = _r_program()
    found = program and re.search(r"R version (\d+)\.(\d+)", _output([program, "--version"])[1])
    return (int(found[1]), int(found[2])) if found else None


def rpy2_requirement(version: tuple[int, int]) -> str:
    """rpy2 3.6.7 and later call functions that came with R 4.5; earlier ones call some that R 4.6 hid."""
    return "rpy2>=3.6.7" if version >= (4, 5) else "rpy2==3.5.17"


def mend_commands(version: tuple[int, int]) -> list[list[str]]:
    # The parts of rpy2 3.6 share a folder with 3.5, and a cached wheel may be built for another R.
    pip = [sys.executable, "-m", "pip"]
    return [
        [*pip, "uninstall", "-y", *RPY2_PARTS],
        [*pip, "install", "--no-cache-dir", rpy2_requirement(version)],
    ]


def r_problem() -> str | None:
    """Why R cannot be used from this Python, with the cure; None if it can.

    The trial runs in another process, because an R that fails to start ends the process that embeds it.
    """
    importlib.invalidate_caches()
    if importlib.util.find_spec("rpy2") is None:
        cause = "rpy2 is not installed"
    else:
        code, output = _output([sys.executable, "-P", "-c", _TRIAL])
        if code == 0:
            return None
        cause = f"rpy2 does not start ({(output.strip().splitlines() or [f'exit code {code}'])[-1]})"
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    version = r_version()
    if version is None:
        home = os.environ.get("R_HOME")
        return (
            f"R was not found{f' in R_HOME ({home})' if home else ''}. To use it, install R or set R_HOME to "
            f"its folder, then run:\n    {join([sys.executable, '-m', 'bridge.setup_r'])}"
        )
    commands = "".join(f"\n    {join(command)}" for command in mend_commands(version))
    return f"{cause}. For your R {version[0]}.{version[1]}, run:{commands}"
