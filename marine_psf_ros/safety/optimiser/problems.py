"""The two optimal control problems, for acados to turn into C.

`solver_cache` runs this module as a program, in the folder that is to hold the code. Both problems
work in a frame near the vessel, on the actuators' set-points scaled to 0..1. The paper's W is
`safety.weights`, on the effort as a share of its range.
"""

import inspect
import sys
import types
from importlib import import_module
from typing import Any

import casadi as ca
import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.safety import paper
from marine_psf_ros.safety.optimiser import parameters
from marine_psf_ros.safety.optimiser.acados_install import find_acados
from marine_psf_ros.safety.optimiser.terminal import terminal_set
from marine_psf_ros.safety.timing import hold_time, stage_nodes, stop_distance
from marine_psf_ros.vessel.actuators import load_of, wrench_at
from marine_psf_ros.vessel.dynamics import rates
from marine_psf_ros.vessel.model import Actuator
from marine_psf_ros.vessel.profile import Profile

Ocp = Any  # acados_template.AcadosOcp
Symbol = Any  # casadi.SX

# Weights of the certified problem. That of the first command's change is W itself.
_FIRST_STEP = 1.0  # times the least of W, for leaving the reference: it calms the cheapest axis
_LATER_STEPS = 3.0  # summed over the horizon. The backup controller gives those commands.
_KEPT_TURN = 30.0  # times the greatest of W
_SLACK = 1000.0  # for each stopping distance of spare margin given up


def _traced(compiled: Any) -> Any:
    """A compiled function as plain Python, with all that it calls, for CasADi to trace."""
    function = getattr(compiled, "py_func", compiled)
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if name == "saturate":
            names[name] = _softly_saturated
        elif hasattr(names.get(name), "py_func"):
            names[name] = _traced(names[name])
    return types.FunctionType(function.__code__, names)


def _softly_saturated(value: Symbol, limit: Symbol) -> Symbol:
    """A hard limit has no slope, and would tell the optimiser that the command does nothing."""
    return value / (1.0 + (value / limit) ** 4) ** 0.25


def _movable(profile: Profile) -> list[Actuator]:
    m = profile.model[0]
    return [a for a in m.actuator[: m.actuators] if a.upper > a.lower]


def _load(profile: Profile, scaled: Symbol) -> Any:
    """The load of the actuators that can move, each scaled to 0..1."""
    m, columns = profile.model[0], iter(ca.vertsplit(scaled))
    actuators = [
        float(a.lower) + float(a.upper - a.lower) * next(columns) if a.upper > a.lower else 0.0
        for a in m.actuator[: m.actuators]
    ]
    return _traced(load_of)(m, actuators)


def _vessel_problem(profile: Profile, steps: Array, parameters: int) -> Ocp:
    """The dynamics, limits and options. The first seven parameters are the environment."""
    ocp = import_module(find_acados().module).AcadosOcp()
    m, movable, quickest = profile.model[0], _movable(profile), profile.envelope.response_time
    size = 6 + len(movable) * bool(m.lagging)
    x, u, p = ca.SX.sym("x", size), ca.SX.sym("u", len(movable)), ca.SX.sym("p", parameters)
    load = _load(profile, x[6:] if m.lagging else u)
    derivative = ca.vertcat(*_traced(rates)(m, x, load, ca.vertsplit(p[:7])))
    if m.lagging:  # a rate limit counts as the lag that it gives a large change
        lags = [max(a.lag + 0.5 * a.upper / a.rate, quickest) for a in movable]
        derivative = ca.vertcat(derivative, (u - x[6:]) / np.array(lags))
    model = ocp.model
    model.name, model.x, model.u, model.p = "psf", x, u, p
    model.xdot, model.f_expl_expr = ca.SX.sym("xdot", size), derivative
    ocp.parameter_values = np.zeros(parameters)

    bounds = ocp.constraints
    bounds.x0, bounds.idxbu = np.zeros(size), np.arange(len(movable))
    bounds.lbu, bounds.ubu = np.zeros(len(movable)), np.ones(len(movable))

    options = ocp.solver_options
    if hasattr(options, "N_horizon"):
        options.N_horizon = len(steps)
    else:
        ocp.dims.N = len(steps)
    options.time_steps, options.tf = steps, float(steps.sum())
    options.nlp_solver_type = "SQP_RTI"  # one QP a step, so the time is bounded
    options.qp_solver = "PARTIAL_CONDENSING_HPIPM"
    options.hessian_approx = "GAUSS_NEWTON"
    options.integrator_type = "ERK"
    longest = 2.0 * quickest  # stable; the checker has the accurate model
    options.sim_method_num_steps = np.ceil(steps / longest - 1e-9).astype(int)
    return ocp


def _weights(profile: Profile) -> Array:
    m = profile.model[0]
    return np.array(profile.safety.weights)[m.most_effort > m.least_effort]


def _set_cost(ocp: Ocp, suffix: str, residuals: Symbol, weights: Array) -> None:
    setattr(ocp.model, f"cost_y_expr{suffix}", residuals)
    setattr(ocp.cost, f"cost_type{suffix}", "NONLINEAR_LS")
    setattr(ocp.cost, f"W{suffix}", np.diag(weights))
    setattr(ocp.cost, f"yref{suffix}", np.zeros(len(weights)))


def _set_soft_rows(ocp: Ocp, suffix: str, rows: list[Symbol], penalty: float, most: float) -> None:
    """Ask for `0 <= row <= most`, at a price. Slacks of soft bounds come first, at the same."""
    setattr(ocp.model, f"con_h_expr{suffix}", ca.vertcat(*rows))
    setattr(ocp.constraints, f"lh{suffix}", np.zeros(len(rows)))
    setattr(ocp.constraints, f"uh{suffix}", np.full(len(rows), most))
    setattr(ocp.constraints, f"idxsh{suffix}", np.arange(len(rows)))
    slacks = len(rows) + len(getattr(ocp.constraints, f"idxsbx{suffix}", ()))
    for name in ("zl", "zu", "Zl", "Zu"):
        setattr(ocp.cost, f"{name}{suffix}", np.full(slacks, penalty))


def certified_problem(profile: Profile, period: float) -> Ocp:
    """The first command nearest to the proposal that keeps a few half-planes on each stage."""
    steps = np.diff(stage_nodes(profile, period)) * hold_time(profile, period)
    columns = len(_movable(profile))
    ocp = _vessel_problem(profile, steps, parameters.REFERENCE + columns)
    x, u, p, weights = ocp.model.x, ocp.model.u, ocp.model.p, _weights(profile)
    m, horizon, stop = profile.model[0], steps.sum(), stop_distance(profile, period)
    effort = _traced(wrench_at)(_load(profile, u), p[parameters.SPEED])
    spans, moved = m.most_effort - m.least_effort, u - p[parameters.REFERENCE :]
    axes = np.flatnonzero(spans).tolist()
    change = ca.vertcat(*((effort[i] - p[parameters.EFFORT + i]) / spans[i] for i in axes))

    # acados multiplies each stage's cost by its length.
    first = [*weights, *[_FIRST_STEP * weights.min()] * columns, _KEPT_TURN * weights.max()]
    residuals = ca.vertcat(change, moved, p[parameters.KEEPS_TURN] * change[-1])
    _set_cost(ocp, "_0", residuals, np.array(first) / steps[0])
    _set_cost(ocp, "", moved, np.full(columns, _LATER_STEPS / horizon))

    def plane(k: int, forward: Symbol, starboard: Symbol) -> Symbol:
        a, b, c = (p[parameters.PLANES + 3 * k + i] for i in range(3))
        return (a * forward + b * starboard - c) / stop

    rows = [plane(k, x[0], x[1]) for k in range(parameters.PLANE_COUNT)]
    ahead = parameters.TAIL_TIME * stop / profile.envelope.top_speed
    cos, sin = ca.cos(x[2]), ca.sin(x[2])
    beyond = x[0] + ahead * (cos * x[3] - sin * x[4]), x[1] + ahead * (sin * x[3] + cos * x[4])
    _set_soft_rows(ocp, "", rows, _SLACK / horizon, 100.0)
    _set_soft_rows(ocp, "_e", [*rows, plane(len(rows), *beyond)], _SLACK / len(steps), 100.0)

    options = ocp.solver_options
    options.qp_solver_cond_N = 2  # measured quickest
    options.qp_solver_iter_max = 30
    options.hpipm_mode = "SPEED"  # no refinement: the answer is checked anyway
    for tolerance in ("stat", "eq", "ineq", "comp"):
        setattr(options, f"qp_solver_tol_{tolerance}", 1e-5)
    return ocp


def paper_problem(profile: Profile) -> Ocp:
    """The paper's problem: every chosen return and ship on each of 50 stages, all soft."""
    ocp = _vessel_problem(profile, np.full(paper.STAGES, paper.STEP), paper.PARAMETERS)
    x, u, p, weights = ocp.model.x, ocp.model.u, ocp.model.p, _weights(profile)
    _set_cost(
        ocp, "_0", u - p[paper.PROPOSAL : paper.PROPOSAL + len(weights)], weights / paper.STEP
    )
    _set_cost(ocp, "", u, 1e-6 * weights)  # the paper has none; this only makes the answer unique

    envelope, bounds = profile.envelope, ocp.constraints
    top = np.array([envelope.top_speed, envelope.top_sway, envelope.top_yaw_rate]) * 1.2
    bounds.idxbx, bounds.lbx, bounds.ubx, bounds.idxsbx = np.arange(3, 6), -top, top, np.arange(3)

    circles = [p[k : k + 3] for k in range(paper.CIRCLES, paper.PARAMETERS, 3)]
    gaps = [ca.sqrt((x[0] - c[0]) ** 2 + (x[1] - c[1]) ** 2 + 1e-6) - c[2] for c in circles]
    terminal = terminal_set(profile, paper.STEP)
    inside = 1.0 - x[3:].T @ ca.DM(terminal.shape) @ x[3:]
    most = 10.0 * profile.lidar.range
    _set_soft_rows(ocp, "", gaps, 10.0, most)
    _set_soft_rows(ocp, "_e", [*(gap - terminal.radius for gap in gaps), inside], 1.0, most)

    options = ocp.solver_options
    options.qp_solver_iter_max = 50
    options.hpipm_mode = "SPEED"
    options.levenberg_marquardt = 1e-4  # one iteration from a poor guess diverges without it
    return ocp


def generate(formulation: str, period: str, profile_json: str) -> None:
    """Write the solver's C code into the working directory."""
    profile = Profile.model_validate_json(profile_json)
    certified = formulation == "certified"
    ocp = certified_problem(profile, float(period)) if certified else paper_problem(profile)
    solver = import_module(find_acados().module).AcadosOcpSolver
    if hasattr(type(ocp), "name"):
        ocp.name = "psf"
    takes_file = "json_file" in inspect.signature(solver.generate).parameters
    solver.generate(ocp, **({"json_file": "psf.json"} if takes_file else {}))


if __name__ == "__main__":
    generate(*sys.argv[1:])
