"""Generate and compile a solver on first use, and keep it in the cache."""

import atexit
import functools
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from marine_psf_ros.base.cache import in_turn, is_sealed, say_unwritable, seal
from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.base.folders import PACKAGE, cache_dir
from marine_psf_ros.base.jit import source_digest
from marine_psf_ros.safety.optimiser.acados_install import FULL_CASADI, Acados, find_acados
from marine_psf_ros.safety.optimiser.figures import kind_of_drive
from marine_psf_ros.safety.settings import SETTINGS
from marine_psf_ros.vessel.profile import Profile

_GENERATOR = f"{PACKAGE}.safety.optimiser.problems"
_BRIDGE = Path(__file__).with_name("solver_bridge.c")


def find_compiler() -> list[str]:
    """The command that compiles C."""
    named = shlex.split(os.environ.get("CC", ""))
    for command in [named] if named else [["cc"], ["gcc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    missing = f"The C compiler '{named[0]}' that CC names was" if named else "A C compiler was"
    raise SetupError(
        f"{missing} not found, and the filter needs one to build its solver. "
        "Install one, such as with 'sudo apt install build-essential', or run 'marine-psf compile' "
        "where there is one."
    )


def solver_library(formulation: str, profile: Profile, period: float) -> Path:
    """The compiled solver. Processes that ask at the same time wait for one build."""
    acados = find_acados()
    unused: dict[str, Any] = dict.fromkeys(("name", "description", "lidar", "observer"), True)
    vessel = profile.model_dump_json(exclude=unused | {"safety": set(SETTINGS)})
    vessel = kind_of_drive(profile) if formulation == "certified" else vessel
    parts = [formulation, vessel, platform.machine(), acados.identity]
    parts += [source_digest(_GENERATOR), source_digest(__name__), _BRIDGE.read_text("utf-8")]
    key = hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]
    library = cache_dir() / "solvers" / f"{formulation}-{key}.so"
    with in_turn(library.with_suffix(".lock")):
        if is_sealed([library] * library.exists(), library.with_suffix(".seal")):
            return library
        compiler = find_compiler()
        generate = [sys.executable, "-m", _GENERATOR, formulation, repr(period)]
        built = _scratch() / library.name
        _build(acados, [*generate, profile.model_dump_json()], compiler, built)
        try:
            with atomic_path(library) as partial:
                shutil.copy(built, partial)
            seal([library], library.with_suffix(".seal"))
        except OSError as error:
            say_unwritable(error)
            return built
    return library


@functools.cache
def _scratch() -> Path:
    """A folder that lasts as long as the process."""
    folder = tempfile.TemporaryDirectory(prefix=f"{PACKAGE}-")
    atexit.register(folder.cleanup)
    return Path(folder.name)


def _build(acados: Acados, generate: list[str], compiler: list[str], library: Path) -> None:
    """acados prints and changes directory as it generates, so that runs in its own process."""
    log = cache_dir() / f"{library.stem}.log"
    search_path = os.pathsep.join([str(Path(__file__).parents[3]), *filter(None, sys.path)])
    environment = {**os.environ, **acados.environment, "PYTHONPATH": search_path}

    def run(command: list[str], folder: Path) -> None:
        done = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
        if done.returncode:
            log.write_bytes(done.stdout + done.stderr)
            remedy = "Check that the C compiler works, and run 'marine-psf doctor'."
            if command is generate and done.returncode < 0:
                remedy = f"CasADi has crashed. {FULL_CASADI}"
            raise SetupError(f"Building the solver failed; {log} has the output. {remedy}")

    # Generated in the system's temporary folder: acados cannot cope with spaces in a path.
    with tempfile.TemporaryDirectory() as scratch:
        run(generate, Path(scratch))
        code = next(Path(scratch).rglob("acados_solver_psf.c")).parent
        sources = [code / "acados_solver_psf.c", *code.glob("psf_*/*.c"), _BRIDGE]
        include = acados.root / "include"
        folders = [code, include, include / "blasfeo" / "include", include / "hpipm" / "include"]
        flags = ["-O2", "-shared", "-fPIC", "-Wl,-Bsymbolic", *_interface_macros(acados, code)]
        flags += [f"-I{folder}" for folder in folders]
        libraries = [f"-L{acados.root / 'lib'}", "-lacados", "-lm"]
        run([*compiler, *flags, *map(str, sources), *libraries, "-o", str(library)], code)


def _interface_macros(acados: Acados, code: Path) -> list[str]:
    """What solver_bridge.c must know about this release of acados, read from its headers."""
    headers = acados.interface + (code / "acados_solver_psf.h").read_text("utf-8")

    def arguments(function: str) -> str:
        return str(re.findall(rf"(?:void|int) {function}\(([^)]*)\)", headers)[0])

    further = arguments("psf_acados_reset").count(",") - 1
    macros = ["-DRESET_ARGUMENTS=1" + ",0" * further]
    if "ocp_nlp_in" in arguments("ocp_nlp_out_set"):
        macros.append("-DOUT_SET_TAKES_IN")
    if "ocp_nlp_out" in arguments("ocp_nlp_constraints_model_set"):
        macros.append("-DBOUND_SET_TAKES_OUT")
    return macros
