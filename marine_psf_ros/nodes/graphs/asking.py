"""Ask the nodes' Python for a graph. `answers.py` is the other end.

`ros2 launch` runs under the system's Python, outside the virtual environment that holds the
package's dependencies. So this module, and all else that a launch file imports, needs none of them.
"""

import json
import os
import subprocess
import sys
from typing import Any

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.base.folders import PACKAGE

BAD_INPUT = 2  # the exit status of a node or an answer whose last line says what to mend


def installed(executable: str) -> str | None:
    """The path of an executable that colcon installed, which starts the Python that built it."""
    try:
        from ament_index_python.packages import get_package_prefix

        path = f"{get_package_prefix(PACKAGE)}/lib/{PACKAGE}/{executable}"
    except (ImportError, KeyError, OSError):  # no ROS, no such package, no AMENT_PREFIX_PATH
        return None
    return path if os.access(path, os.X_OK) else None


def ask(question: str, **arguments: Any) -> Any:
    """What the function of that name in `answers.py` returns, or its error."""
    path = installed("marine-psf-graph")
    program = [path] if path else [sys.executable, "-m", f"{PACKAGE}.nodes.graphs.answers"]
    try:
        done = subprocess.run(
            [*program, question],
            input=json.dumps(arguments),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # a second Ctrl-C must not cut the mending of a bag short
        )
    except OSError as error:
        raise _unfit(f"{program[0]}: {error.strerror}") from None
    if done.returncode == 0:
        return json.loads(done.stdout.splitlines()[-1])
    said = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
    raise InputError(said) if done.returncode == BAD_INPUT else _unfit(said)


def _unfit(problem: str) -> SetupError:
    return SetupError(
        f"The nodes' Python cannot run them ({problem}). Activate a virtual environment with the "
        "package's dependencies, and build with 'python -m colcon build': see docs/installation.md."
    )
