"""Compiled code that is loaded under way would silence the filter, on a first start for seconds."""

import dis
import inspect
import itertools
import json
import os
import subprocess
import sys

from numba.core.dispatcher import Dispatcher

LAYERS = "perception", "onboard", "safety", "nodes"
PAPERS = "safety.paper", "optimiser.terminal"  # which the certified filter does not call


def globals_of(code, module):
    """Those that it loads, and the attributes that it takes straight from them."""
    for this, then in itertools.pairwise(dis.get_instructions(code)):
        if this.opname == "LOAD_GLOBAL":
            yield (found := vars(module).get(this.argval))
            if inspect.ismodule(found) and then.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                yield vars(found).get(then.argval)
    for inner in filter(inspect.iscode, code.co_consts):
        yield from globals_of(inner, module)


def called_from_python(module):
    """The compiled functions that the module's plain functions and methods name."""
    own = [v for v in vars(module).values() if getattr(v, "__module__", "") == module.__name__]
    members = [m for kind in own if inspect.isclass(kind) for m in vars(kind).values()]
    plain = [f for f in (getattr(m, "fget", m) for m in own + members) if inspect.isfunction(f)]
    found = [each for function in plain for each in globals_of(function.__code__, module)]
    return [function for function in found if isinstance(function, Dispatcher)]


def unloaded():
    from marine_psf_ros.nodes.configuration.boat import load_boat
    from marine_psf_ros.nodes.messages.intake import Intake, make_filter

    boat = load_boat(None, {"profile": "blueboat", "period": "0.1", "lidar_height": "0.5"})
    Intake(boat, make_filter(boat, timed=True))
    prefixes = tuple(f"marine_psf_ros.{layer}." for layer in LAYERS)
    modules = [module for name, module in sys.modules.items() if name.startswith(prefixes)]
    modules = [module for module in modules if not module.__name__.endswith(PAPERS)]
    called = {function for module in modules for function in called_from_python(module)}
    return len(called), sorted(f"{f.__module__}.{f.__name__}" for f in called if not f.signatures)


def test_the_filters_node_loads_all_compiled_code_before_it_answers():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    told = subprocess.check_output([sys.executable, __file__], env=environment)
    count, missing = json.loads(told)
    assert count > 30
    assert missing == []


if __name__ == "__main__":
    print(json.dumps(unloaded()))
