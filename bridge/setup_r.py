"""`python -m bridge.setup_r` installs the rpy2 that suits the installed R, unless rpy2 already works."""

import os
import subprocess
import sys

from bridge._base.r_install import mend_commands, r_problem, r_version, rpy2_requirement


def main() -> int:
    if r_problem() is None:
        return 0
    version = r_version()
    if version is None:
        print("R was not found. NumPy will draw the same populations.")
        return 0
    print(f"Installing {rpy2_requirement(version)} for R {version[0]}.{version[1]}", flush=True)
    # rpy2's ABI mode needs neither a C compiler nor R's development libraries.
    for setting in ({}, {"RPY2_CFFI_MODE": "ABI"}):
        for command in mend_commands(version):
            done = subprocess.run(
                command, env=os.environ | setting, capture_output=True, text=True, errors="replace"
            )
        if done.returncode == 0 and r_problem() is None:
            return 0
    print(f"{done.stderr}\nR cannot be used: {r_problem()}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
