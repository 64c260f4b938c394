"""Try each part of the installation. A library can be present and still be broken, so each is used.

Nothing but the standard library is imported at the top: any of the rest may be what fails.
"""

import contextlib
import io
import platform
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.base.folders import PACKAGE, cache_dir, config_dir
from marine_psf_ros.nodes.diagnosis.finding import Finding
from marine_psf_ros.nodes.graphs.asking import installed
from marine_psf_ros.safety.optimiser.acados_install import FULL_CASADI

if TYPE_CHECKING:
    from marine_psf_ros.nodes.configuration.boat import Boat

_SHIP_BEAMS = (1.0, 3.0, 6.0, 12.0)  # m


class _AbsentError(Exception):
    """A part that not everyone needs is not there. The text says who does, and how to get it."""


def examine(boat: "Boat | None") -> Iterator[Finding]:
    """A finding for each part. Without a `boat`, those parts that need none."""
    checks: dict[str, Callable[[], str]] = {"package": _package}
    if boat is not None:
        checks.update(filter=partial(_filter, boat), lidar=partial(_lidar, boat))
        checks.update(policy=partial(_policy, boat))
    checks.update(casadi=_casadi, solvers=_solvers, reports=_reports, data=_data, ros=_ros)
    checks.update(training=_training, cluster=_cluster, launch=_launch)
    for subject, check in checks.items():
        try:
            with contextlib.redirect_stderr(io.StringIO()):  # numpy prints a traceback of its own
                finding = Finding("ok", subject, check())
        except _AbsentError as absence:
            finding = Finding("note", subject, str(absence))
        except (InputError, SetupError) as error:
            finding = Finding("problem", subject, str(error))
        except Exception as error:  # a broken library raises anything
            finding = Finding("problem", subject, breakage(error))
        yield finding


def breakage(error: Exception) -> str:
    """One line on an error that came out of a library, with the remedy."""
    modules = [
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)
    ]
    tops = [name.partition(".")[0] for name in modules]
    library = next((top for top in tops if top not in {PACKAGE, *sys.stdlib_module_names}), None)
    said = " ".join(f"{type(error).__name__}: {error}".split())[:200].rstrip(".")
    return (
        f"{library or 'a library'} does not work ({said}). Run 'pip install .' in a clone, inside "
        "a virtual environment; if that is not enough, pip install --upgrade what is named here."
    )


def how_to_get_ros() -> str:
    """The remedy for a missing rclpy."""
    if platform.machine() != "x86_64":
        return (
            f"pip has no ROS 2 for {platform.machine()}. Install a ROS 2 distribution, and build "
            "in a workspace as docs/installation.md says."
        )
    return (
        "Source your ROS installation, or run 'pip install \".[ros]\"' in a clone of "
        f"{PACKAGE}, inside a virtual environment."
    )


def _package() -> str:
    return f"{__version__} on Python {platform.python_version()}, with its cache in {cache_dir()}"


def _filter(boat: "Boat") -> str:
    """Build all that the node builds, and drive at a wall."""
    import numpy as np

    from marine_psf_ros.guidance.pilots import command_of_shares
    from marine_psf_ros.nodes.messages.intake import Intake, make_filter
    from marine_psf_ros.vessel.plant import STILL, actuators_holding, sail

    psf = make_filter(boat, timed=False)
    notes = Intake(boat, psf).notes
    psf.configure(d_close=psf.profile.safety.d_safe)  # or it might rightly touch the wall
    profile, model, hull = psf.profile, psf.profile.model, psf.profile.hull
    start = 3.0 * psf.limit + profile.envelope.stop_distance
    wall = np.column_stack([np.full(401, start), np.linspace(-20.0, 20.0, 401) * psf.limit])
    state, nearest = np.zeros(6), start
    actuators = actuators_holding(model, state)
    ahead = command_of_shares(model, np.array([1.0, 0.0, 0.0]), 0.0)
    for _ in range(round(4.0 * start / profile.envelope.top_speed / psf.period)):
        command = psf.step(state, ahead, wall).command
        state = sail(model, state, actuators, command, STILL, psf.period)
        reach = hull.length * abs(np.cos(state[2])) + hull.beam * abs(np.sin(state[2]))
        nearest = min(nearest, start - state[0] - 0.5 * reach)
    text = (
        f"driven at a wall, '{profile.name}' kept {nearest:.2f} m of its "
        f"{profile.safety.d_safe:g} m, with {psf.solver_calls} calls to acados"
    )
    if nearest < 0.98 * profile.safety.d_safe:
        raise InputError(f"{text}. Check the profile, or shorten the period.")
    return ". ".join([text, *(note.removesuffix(".") for note in notes)])


def _lidar(boat: "Boat") -> str:
    """What the profile's range and beam spacing protect against, with no word of the ships."""
    from marine_psf_ros.perception.protection import protection, sudden_range
    from marine_psf_ros.vessel.profile import load_profile

    if not (boat.require_scan and boat.tracker):
        raise _AbsentError("require_scan or tracker is false, so ships must come on 'targets'.")
    profile = load_profile(boat.profile)
    speeds = [f"{protection(profile, boat.period, beam).ship_speed:.2f}" for beam in _SHIP_BEAMS]
    return (
        f"{profile.lidar.beams} beams over {profile.lidar.range:g} m protect against ships "
        f"{', '.join(f'{beam:g}' for beam in _SHIP_BEAMS)} m wide that come head on at up to "
        f"{', '.join(speeds)} m/s; faster ones must come on 'targets'. What appears from nowhere "
        f"is kept off from {sudden_range(profile, boat.period):.1f} m"
    )


def _policy(boat: "Boat") -> str:
    from marine_psf_ros.guidance.policies import load_policy
    from marine_psf_ros.vessel.profile import load_profile

    name = boat.policy or "ppo"
    load_policy(name, load_profile(boat.profile), boat.period)
    return f"'{name}' loads"


def _solvers() -> str:
    """A cached terminal set lets the filter run without cvxpy, until the profile changes."""
    _need_extra("cvxpy", "'formulation: paper'")
    import cvxpy as cp

    matrix = cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Maximize(cp.log_det(matrix)), [cp.trace(matrix) <= 2.0])
    problem.solve(solver=cp.CLARABEL)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"cvxpy calls a simple problem {problem.status}")
    return "cvxpy solved a problem of the terminal set's kind"


def _casadi() -> str:
    """The wheel of acados has a slim CasADi, which pip writes over a full one."""
    for file in _files_of("casadi"):
        if file.name == "casadi.py" and file.size != Path(str(file.locate())).stat().st_size:
            raise SetupError(f"Installing acados has overwritten your own CasADi. {FULL_CASADI}")
    if subprocess.run([sys.executable, "-c", "import casadi"], capture_output=True).returncode:
        raise SetupError(f"CasADi cannot be imported by this Python. {FULL_CASADI}")
    return "CasADi loads"


def _files_of(distribution: str) -> list[metadata.PackagePath]:
    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.files(distribution) or []
    return []


def _reports() -> str:
    _need_extra("plotly", "pictures and pages")
    import_module(f"{PACKAGE}.study.report.results")  # first, as in `marine-psf report`
    from matplotlib.figure import Figure

    from marine_psf_ros.study.report.page import Section, write_page
    from marine_psf_ros.study.report.picture import save

    figure = Figure()
    figure.subplots().plot([0.0, 1.0])
    with tempfile.TemporaryDirectory() as scratch:
        save(figure, Path(scratch, "picture.png"))
        write_page([Section("A trial", "")], Path(scratch, "page.html"))
    return "wrote a picture and a page"


def _data() -> str:
    _need_extra("pyarrow", "logs and tables")
    from rosbags.typesys import Stores, get_typestore

    from marine_psf_ros.readers.ais import read_ais
    from marine_psf_ros.readers.chart import read_chart

    read_chart(config_dir() / "charts" / "trondheim.geojson")
    rows = [f"257000001,2024-05-01T12:0{n}:00Z,63.45{n},10.4" for n in range(5)]
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "ais.csv")
        log.write_text("\n".join(["mmsi,time,lat,lon", *rows]), "utf-8")
        read_ais(log)
    get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr(b"\0\1\0\0\1", "std_msgs/msg/Bool")
    return "read a chart, an AIS log and a bag's message"


def _ros() -> str:
    if find_spec("rclpy") is None:
        raise _AbsentError(f"rclpy is missing, so no node can run. {how_to_get_ros()}")
    import_module(f"{PACKAGE}.nodes.psf_node")  # needs every message type
    from marine_psf_ros.nodes.diagnosis.echo import echo

    return f"rclpy with {echo()} carried odometry between two nodes, in a private domain"


def _need_extra(module: str, use: str, extra: str = "") -> None:
    if find_spec(module) is None:
        wanted = f'".[{extra}]"' if extra else "."
        raise _AbsentError(f"{module} is missing. Only for {use}: pip install {wanted} in a clone.")


def _training() -> str:
    _need_extra("stable_baselines3", "'marine-psf train'", "train")
    import_module(f"{PACKAGE}.learning.trainer")
    import_module("torch").ones(1).numpy()  # fails if torch was built for an older numpy
    return "stable_baselines3 loads, and torch works with numpy"


def _cluster() -> str:
    _need_extra("distributed", "--scheduler", "cluster")
    import_module("distributed")
    return "distributed loads"


def _launch() -> str:
    """Through the real `ros2`, whose Python is not this one."""
    ros2 = shutil.which("ros2")
    if not (ros2 and installed("psf_node")):
        raise _AbsentError(
            "no sourced ROS 2 workspace holds the package. Only for 'ros2 launch': see "
            "docs/installation.md."
        )
    command = [ros2, "launch", PACKAGE, "hardware_psf.launch.py", "--show-args"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode or "'geofence'" not in done.stdout:
        said = " ".join((done.stderr or done.stdout).split())[-400:]
        raise SetupError(f"'ros2 launch' fails. Build the workspace again. It said: {said}")
    return "'ros2 launch' loads the hardware launch file, and reaches the nodes' Python"
