"""Which acados to use: the user's own if there is one, or else the one that pip installed."""

import ctypes
import functools
import os
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from marine_psf_ros.base.errors import SetupError

FULL_CASADI = "Run 'pip install --force-reinstall --no-deps casadi', which serves acados too."

# Dependencies first: the libraries carry no search path. Not every build has the middle ones.
_LIBRARIES = ("blasfeo", "hpipm", "qpOASES_e", "daqp", "qdldl", "osqp", "acados")


@dataclass(frozen=True)
class Acados:
    """One installation."""

    root: Path  # holds include/ and lib/
    module: str  # its Python interface
    environment: dict[str, str]  # which that needs

    @property
    def interface(self) -> str:
        """The header that declares the C calls."""
        return (self.root / "include" / "acados_c" / "ocp_nlp_interface.h").read_text("utf-8")

    @property
    def identity(self) -> str:
        """Changes when a solver built for this installation would no longer fit."""
        return f"{(self.root / 'lib' / 'libacados.so').stat().st_size}{self.interface}"

    def load_libraries(self) -> None:
        """Load what solvers are linked to, so that they find it whatever LD_LIBRARY_PATH says.

        Never globally: qpOASES exports partial BLAS routines, such as `sgemm_`, which a library
        that is imported later, such as torch, would call in place of its own.
        """
        for name in _LIBRARIES:
            path = self.root / "lib" / f"lib{name}.so"
            try:
                if path.exists():
                    ctypes.CDLL(str(path), mode=ctypes.RTLD_LOCAL)
            except OSError as error:
                raise SetupError(f"Cannot load {path}: {error}. Install acados again.") from error


@functools.cache
def find_acados() -> Acados:
    """Upstream acados needs `acados_template` on the Python path and `ACADOS_SOURCE_DIR`."""
    own = os.environ.get("ACADOS_SOURCE_DIR")
    if own and find_spec("acados_template"):
        if not Path(own, "lib", "libacados.so").exists():
            raise SetupError(
                f"ACADOS_SOURCE_DIR is {own}, which has no lib/libacados.so. "
                "Run 'make install' in its build folder, or unset the variable."
            )
        return Acados(Path(own), "acados_template", {})
    wheel = import_module("acados") if find_spec("acados") else None
    if wheel is None or not hasattr(wheel, "TERA_PATH"):
        raise SetupError(
            "acados is not installed. Run 'pip install comma-deps-acados', "
            "or set ACADOS_SOURCE_DIR to your own build."
        )
    environment = {
        "ACADOS_SOURCE_DIR": wheel.DIR,
        "TERA_PATH": wheel.TERA_PATH,
        "ACADOS_PYTHON_INTERFACE_PATH": wheel.TEMPLATE_DIR,
    }
    return Acados(Path(wheel.DIR), "acados.acados_template", environment)
