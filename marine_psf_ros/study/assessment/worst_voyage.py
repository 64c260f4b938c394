"""Sail a trial again, and record it step by step."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from marine_psf_ros.study.assessment.trials import (
    Result,
    Trial,
    quay_of,
    ram_setup,
    work_voyage,
)
from marine_psf_ros.study.campaigns.dangers import sea_room
from marine_psf_ros.study.campaigns.falsifier import voyage as falsifier
from marine_psf_ros.study.campaigns.falsifier.scene import Scene as SearchedScene
from marine_psf_ros.study.campaigns.falsifier.verdict import gaps_of
from marine_psf_ros.study.campaigns.work import voyage as work
from marine_psf_ros.study.episode import log_step, record_episode
from marine_psf_ros.study.report.voyage import Scene, Voyage, VoyageLog
from marine_psf_ros.study.truth import scene_of, truth_of
from marine_psf_ros.vessel.profile import Profile

_SHORE = 0.05  # of d_safe, the width with which a line of land is drawn
_SHOWN = 1.5  # lidar ranges of land round a set piece's route


def record(trial: Trial, result: Result) -> Voyage:
    """The voyage that gave `result`."""
    if trial.kind == "ram":
        ram = record_episode(ram_setup(trial), trial.number)[1]
        ahead = ram.states[0, :2] + np.outer([0.0, 2.5 * sea_room(trial.profile)], [1.0, 0.0])
        return replace(ram, scene=replace(ram.scene, scenario="near a danger", path=ahead))
    if trial.kind == "search":
        return _searched(trial.profile, result["scene"])
    is_work = trial.kind == "work"
    voyage, steps = (work_voyage(trial), 0) if is_work else quay_of(trial)
    world = voyage.world
    psf = work.filter_of(trial.profile, trial.period, None if is_work else "slow")
    near = shapely.LineString(world.route.points).buffer(_SHOWN * trial.profile.lidar.range)
    scene, land = scene_of(world, "a pilot", True), voyage.scene.land & near
    log = VoyageLog(replace(scene, scenario=voyage.key.kind, land=land))
    if is_work:
        ending = work.sail_filtered(voyage, psf, lambda step: log_step(log, step))
    else:
        ending = work.sail(voyage, psf, steps, on_step=lambda step: log_step(log, step))
    log.add(world.time, world.true_state, **truth_of(world))
    return log.finish("collided" if ending.contact else "arrived" if ending.arrived else "timeout")


def _searched(profile: Profile, stored: dict[str, Any]) -> Voyage:
    scene = replace(SearchedScene(**stored), profile=profile)
    voyage, d_safe = falsifier.sail(scene), profile.safety.d_safe
    times, states = voyage.times[:: voyage.samples], voyage.states[:: voyage.samples]
    shores = [shapely.LineString(c) if len(c) > 1 else shapely.Point(c[0]) for c in scene.land]
    log = VoyageLog(
        Scene(
            "a searched scene",
            scene.pilot,
            scene.seed,
            True,
            (profile.hull.length, profile.hull.beam),
            d_safe,
            states[:1, :2],
            land=shapely.GeometryCollection(shores).buffer(_SHORE * d_safe),
            commands=tuple(zip(profile.command_names, profile.command_units, strict=True)),
        )
    )
    gaps, ships = gaps_of(voyage)[:: voyage.samples], scene.ships_at(times)
    for k, (time, state) in enumerate(zip(times.tolist(), states, strict=True)):
        hulls = ships[k, :, 5:7] if ships.shape[2] > 5 else np.full((ships.shape[1], 2), math.nan)
        truth = {"clearance": max(gaps[k], 0.0), "ships": ships[k, :, :5], "ship_hulls": hulls}
        if k == len(voyage.decisions):
            log.add(time, state, **truth)
        else:
            sent, proposed = voyage.decisions[k], voyage.proposals[k]
            log.add(
                time, state, proposed, sent.command, status=sent.status, plan=sent.plan, **truth
            )
    return log.finish("collided" if gaps.min() <= 0.0 else "timeout")
