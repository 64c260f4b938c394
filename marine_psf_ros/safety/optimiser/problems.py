"""The two optimal control problems, for acados to turn into C.

`solver_cache` runs this module as a program, in the folder that is to hold the code. Both problems
work in a frame near the vessel, on the actuators' set-points scaled to 0..1. The paper's W is
`safety.weights`, on the effort as a share of its range. The certified problem takes the vessel and
the period as parameters; the paper's, a baseline, has them compiled in.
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
from marine_psf_ros.safety.optimiser import figures, parameters
from marine_psf_ros.safety.optimiser.acados_install import find_acados
from marine_psf_ros.safety.optimiser.terminal import terminal_set
from marine_psf_ros.vessel.actuators import load_of, wrench_at
from marine_psf_ros.vessel.dynamics import rates
from marine_psf_ros.vessel.profile import Profile

Ocp = Any  # acados_template.AcadosOcp
Symbol = Any  # casadi.SX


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


def _load(m: Any, scaled: Symbol) -> Any:
    """The load of the actuators that can move, each scaled to 0..1."""
    columns = iter(ca.vertsplit(scaled))
    actuators = [
        a.lower + (a.upper - a.lower) * next(columns) if a.moves else 0.0 for a in m.actuator
    ]
    return _traced(load_of)(m, actuators)


def _vessel_problem(m: Any, lags: list[Any], p: Symbol, steps: Array, pace: Symbol = 1.0) -> Ocp:
    """The dynamics, limits and options. The first seven parameters are the environment.

    `m` is a `restated` model. Each stage lasts `pace` times its entry in `steps`.
    """
    ocp, columns = import_module(find_acados().module).AcadosOcp(), len(lags)
    size = 6 + columns * bool(m.lagging)
    x, u = ca.SX.sym("x", size), ca.SX.sym("u", columns)
    load = _load(m, x[6:] if m.lagging else u)
    derivative = ca.vertcat(*_traced(rates)(m, x, load, ca.vertsplit(p[:7])))
    if m.lagging:
        derivative = ca.vertcat(derivative, (u - x[6:]) / ca.vertcat(*lags))
    model = ocp.model
    model.name, model.x, model.u, model.p = "psf", x, u, p
    model.xdot, model.f_expl_expr = ca.SX.sym("xdot", size), pace * derivative
    ocp.parameter_values = np.zeros(p.numel())

    bounds = ocp.constraints
    bounds.x0, bounds.idxbu = np.zeros(size), np.arange(columns)
    bounds.lbu, bounds.ubu = np.zeros(columns), np.ones(columns)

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
    return ocp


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
    symbols: list[Symbol] = []

    def symbol(_: float) -> Symbol:
        symbols.append(ca.SX.sym(f"figure_{len(symbols)}"))
        return symbols[-1]

    given = figures.stage_figures(profile, period, symbol)
    columns, stages = len(given.lags), len(figures.stage_lengths(profile, period))
    varying = ca.SX.sym("p", parameters.REFERENCE + columns)
    p = ca.vertcat(varying, *symbols)
    ocp = _vessel_problem(given.model, given.lags, p, np.ones(stages), given.length)
    x, u = ocp.model.x, ocp.model.u
    effort = _traced(wrench_at)(_load(given.model, u), p[parameters.SPEED])
    change = [effort[i] - p[parameters.EFFORT + i] for i in range(3)]
    moved = given.moving * (u - varying[parameters.REFERENCE :])
    kept = given.turn * p[parameters.KEEPS_TURN] * change[2]
    first = ca.vertcat(*(given.change[i] * change[i] for i in range(3)), moved, kept)
    _set_cost(ocp, "_0", first, np.ones(first.numel()))
    _set_cost(ocp, "", moved, np.ones(columns))

    def plane(k: int, forward: Symbol, starboard: Symbol) -> Symbol:
        a, b, c = (p[parameters.PLANES + 3 * k + i] for i in range(3))
        return (a * forward + b * starboard - c) / given.stop

    rows = [plane(k, x[0], x[1]) for k in range(parameters.PLANE_COUNT)]
    ahead, cos, sin = given.ahead, ca.cos(x[2]), ca.sin(x[2])
    beyond = x[0] + ahead * (cos * x[3] - sin * x[4]), x[1] + ahead * (sin * x[3] + cos * x[4])
    _set_soft_rows(ocp, "", rows, 1.0, 100.0)  # `figures` has their price
    _set_soft_rows(ocp, "_e", [*rows, plane(len(rows), *beyond)], 1.0, 100.0)

    options = ocp.solver_options
    options.qp_solver_cond_N = 2  # measured quickest
    options.qp_solver_iter_max = 30
    options.hpipm_mode = "SPEED"  # no refinement: the answer is checked anyway
    for tolerance in ("stat", "eq", "ineq", "comp"):
        setattr(options, f"qp_solver_tol_{tolerance}", 1e-5)
    return ocp


def paper_problem(profile: Profile) -> Ocp:
    """The paper's problem: every chosen return and ship on each of 50 stages, all soft."""
    p, steps, m = (
        ca.SX.sym("p", paper.PARAMETERS),
        np.full(paper.STAGES, paper.STEP),
        profile.model[0],
    )
    ocp = _vessel_problem(
        figures.restated(profile, float), figures.actuator_lags(profile), p, steps
    )
    ocp.solver_options.sim_method_num_steps = figures.integration_steps(profile, steps)
    x, u = ocp.model.x, ocp.model.u
    weights = np.array(profile.safety.weights)[m.most_effort > m.least_effort]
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
