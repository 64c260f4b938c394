"""Only the gate gives verdicts, and nothing that the search does can change one."""

import ast
import math
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest
from gate_rig import DRIVES, rig_for, wall
from plain_checker import audit

import marine_psf_ros
from marine_psf_ros import SafetyFilter, Status
from marine_psf_ros.safety import certified
from marine_psf_ros.safety.search import steps
from marine_psf_ros.safety.verify import gate
from marine_psf_ros.safety.verify.gate import GuardedScene, verify

PACKAGE = Path(marine_psf_ros.__file__).parent
SAFETY = "marine_psf_ros.safety"
CORE = f"{SAFETY}.verify"
PROPOSERS = tuple(f"{SAFETY}.{name}." for name in ("search", "optimiser", "certified", "paper"))
PROMISES = (Status.PASSED, Status.CORRECTED, Status.BACKUP)
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
    for path in PACKAGE.rglob("*.py")
}


def imports(module, tree):
    """Each name that an import binds, with what it stands for in full."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.asname or alias.name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (
                (alias.asname or alias.name, f"{base}.{alias.name}") for alias in node.names
            )


def test_the_core_imports_nothing_that_proposes_even_through_other_modules():
    waiting, seen = [module for module in MODULES if module.startswith(f"{CORE}.")], set()
    while waiting:
        seen.add(module := waiting.pop())
        for _, name in imports(module, ast.parse(MODULES[module])):
            assert not f"{name}.".startswith(PROPOSERS), f"{module} imports {name}"
            waiting += {name, name.rpartition(".")[0]} & MODULES.keys() - seen
    assert {gate.__name__, "marine_psf_ros.vessel.dynamics"} <= seen


def trespasses(module, source):
    """The code in a module that makes a verdict, or reaches for what the core keeps private."""
    tree = ast.parse(source)
    names = dict(imports(module, tree))
    guarded = {name for name in vars(rig_for("autopilot").scene) if name.startswith("_")}
    verdict, scene = f"{gate.__name__}.Verdict", f"{gate.__name__}.GuardedScene"

    def in_full(node):
        first, dot, rest = ast.unparse(node).partition(".")
        return names.get(first, first) + dot + rest

    def is_private(name):
        return name.startswith(f"{CORE}.") and ("._" in name or name.endswith("*"))

    found = [name for name in names.values() if is_private(name)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            reaches_in = node.attr in guarded and ast.unparse(node.value) != "self"
            replaces = in_full(node).startswith(f"{CORE}.") and not isinstance(node.ctx, ast.Load)
            wrong = reaches_in or replaces or is_private(in_full(node))
        elif isinstance(node, ast.Call):
            called, keywords = in_full(node.func), {keyword.arg for keyword in node.keywords}
            wrong = called == verdict or (called.endswith("._replace") and "safe" in keywords)
        elif isinstance(node, ast.ClassDef):
            wrong = any(in_full(base) in (verdict, scene) for base in node.bases)
        else:
            wrong = isinstance(node, ast.Constant) and node.value in guarded
        found += [ast.unparse(node)] * wrong
    return found


def test_nothing_outside_the_core_makes_a_verdict_or_reaches_into_the_gate():
    outside = {name: text for name, text in MODULES.items() if not name.startswith(f"{CORE}.")}
    assert certified.__name__ in outside
    assert not {name: found for name, text in outside.items() if (found := trespasses(name, text))}


@pytest.mark.parametrize(
    "source",
    [
        f"from {CORE}.gate import Verdict\nVerdict(True, *rest)",
        f"from {CORE}.gate import Verdict as V\nV._make(fields)",
        f"from {CORE} import gate\ngate.Verdict(True, *rest)",
        f"import {CORE}.gate\n{CORE}.gate._verify(a, b, c)",
        f"from {CORE} import gate\ngate.verify = lenient",
        f"from {CORE}.gate import GuardedScene\nclass Open(GuardedScene): ...",
        "from .verify.gate import _update",
        "verdict._replace(safe=True)",
        "self._scene._scene[0].points = 0",
        "getattr(scene, '_plan')",
    ],
)
def test_a_trespass_would_be_found(source):
    assert trespasses(f"{SAFETY}.certified", source)


def without_hazards(_rig, propose, scenes, *others):
    scene = scenes[0]
    scene.points = scene.ships = 0
    scene.within[:] = 0.0
    return propose(scenes, *others)


def with_a_tiny_d_safe(rig, propose, scenes, *others):
    scene, less = scenes[0], rig.d_safe - 0.01
    scene.limits.d_safe = scene.keep_off = 0.01
    scene.limits.calm_margin = scene.limits.path_error = scene.margin = scene.least_share = 0.0
    scene.radius[: scene.points] -= less
    scene.ship["radius"][: scene.ships] -= less
    return propose(scenes, *others)


def full_ahead_for_ever(rig, *_):
    return steps.UNCHANGED, 0, np.array([[20.0, *rig.full_ahead]])


def full_ahead_and_a_late_stop(rig, _propose, scenes, *_):
    return steps.UNCHANGED, 0, rig.with_stop(scenes[0].state, [[10, *rig.full_ahead]])


@pytest.mark.parametrize("hazard", ["wall", "ship"])
@pytest.mark.parametrize(
    "search", [without_hazards, with_a_tiny_d_safe, full_ahead_for_ever, full_ahead_and_a_late_stop]
)
def test_a_hostile_search_gets_no_promise_for_an_unsafe_plan(search, hazard, monkeypatch):
    rig, propose, verdicts, promised = rig_for("two thrusters"), steps.propose, [], []
    psf = SafetyFilter(rig.profile, rig.period, time_budget=math.inf, assist="slow")

    def watched(scene, commands):
        verdicts.append(verify(scene, commands))
        return verdicts[-1]._replace(command=verdicts[-1].command.copy())

    monkeypatch.setattr(certified, "verify", watched)
    monkeypatch.setattr(steps, "propose", lambda *arguments: search(rig, propose, *arguments))
    # The hull starts clear of each, with at first too little room to stop and at last plenty.
    for room in rig.envelope.stop_distance * np.array([0.3, 0.7, 1.0, 1.3, 1.7, 2.2, 3.0, 6.0]):
        psf.reset()
        x, ahead = rig.boat.cruising(0.0, 0.9 * rig.envelope.top_speed), rig.profile.limit + room
        points = wall([ahead, 0.0], 0.0, 20.0) if hazard == "wall" else []
        ships = [[ahead + 3.0, 0, 0, 0, 40.0, math.pi / 2, 6.0]] if hazard == "ship" else []
        for _ in range(2):  # the second step has the search's last scribbles behind it
            decision = psf.step(x[:6], rig.full_ahead, points, ships)
            verdict = verdicts.pop()
            assert not verdicts
            assert decision.command.tolist() == verdict.command.tolist()
            assert decision.command.tolist() == verdict.commands[0].tolist()
            promised.append(decision.status in PROMISES)
            assert promised[-1] == verdict.safe
            if promised[-1]:
                assert audit(rig.boat, x, decision, points, ships).margin >= 0.0, room
            x = rig.boat.hold(x, decision.command, rig.period)[-1]
    assert not promised[0]
    assert promised[-1] == (search is not full_ahead_for_ever)


def same(a, b):
    return all(np.array_equal(one, other) for one, other in zip(a, b, strict=True))


@pytest.mark.parametrize("drive", DRIVES)
def test_verifying_and_scribbling_leave_this_step_and_the_next_as_they_were(drive):
    rig = rig_for(drive)
    speed, far = rig.envelope.top_speed, 0.8 * rig.profile.lidar.range
    x, sent = rig.boat.cruising(0.0, 0.4 * speed), None
    quiet, busy = GuardedScene(rig.profile, rig.period), GuardedScene(rig.profile, rig.period)
    around = {"points": wall([far, 0], 0.0, far), "ships": [[0, far, 0, 0.1 * speed, 2.0]]}
    for _ in range(3):
        plan, copies = rig.with_stop(x, [[1, *rig.profile.upper]]), (quiet.copy(), busy.copy())
        for scene, copy in zip((quiet, busy), copies, strict=True):
            inputs = rig.inputs(x, **around)
            assert scene.update(inputs, sent, copy) == ""
        assert copies[0].tobytes() == copies[1].tobytes()
        before, sent = busy.copy().tobytes(), verify(quiet, plan)
        first = verify(busy, plan)
        for hostile in (np.array([[500, *rig.profile.upper]]), plan * math.nan, plan[:, :2].copy()):
            verify(busy, hostile)
        assert sent.safe and same(first, sent)
        lent = first.command, first.states, first.times, first.commands
        for array in (*lent, *inputs[:4], copies[1].view(np.uint8), busy.copy().view(np.uint8)):
            array.fill(0)
        assert busy.copy().tobytes() == before
        assert same(verify(busy, plan), sent)
        x = rig.boat.hold(x, sent.command, rig.period)[-1]
