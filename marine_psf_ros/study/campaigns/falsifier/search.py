"""One run of CMA-ES, for the least margin after the filter has made its promise."""

import math
import time
from collections import Counter
from typing import Any

import numpy as np
from cmaes import CMA

from marine_psf_ros.study.campaigns.falsifier.genes import Family, make_scene
from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.study.campaigns.falsifier.verdict import PLANNED, SAILED, Verdict, judge
from marine_psf_ros.study.campaigns.falsifier.voyage import filter_for, sail

# Many short searches: holes lie in narrow families, and no one search should spend the budget.
POPULATION, GENERATIONS = 10, 8
SEARCH = POPULATION * GENERATIONS  # scenes
SPREAD = 0.25  # of each gene's range, at first
LAPSE_BONUS = 0.2  # of `limit`; a promise that lapses is near a hole, whatever its margin


def fitness(verdict: Verdict, kinds: tuple[str, ...], limit: float) -> float:
    """What CMA-ES lowers: the least margin of `kinds`, in units of `limit`."""
    least = min(verdict.margins.get(kind, math.inf) for kind in kinds)
    return min(least / limit, 1e3) - LAPSE_BONUS * verdict.lapsed


def search(family: Family) -> dict[str, Any]:
    """One run of CMA-ES: its counts, and the scene with the least margin of each kind."""
    limit = filter_for(family.profile, family.period).limit
    sail(Scene(family.period, family.profile, family.period, told="truth"))  # compiles, untimed
    rng, bounds = np.random.default_rng(family.seed), np.tile([0.0, 1.0], (len(family.genes), 1))
    mean = rng.uniform(0.2, 0.8, len(family.genes))
    optimiser = CMA(mean, SPREAD, bounds, 1, family.seed, POPULATION)
    aim = PLANNED if rng.random() < 0.25 and family.sensors == "told" else SAILED
    counts: Counter[str] = Counter()
    least: dict[str, dict[str, Any]] = {}
    began = time.process_time()
    for _ in range(GENERATIONS):
        told = []
        for genome in (optimiser.ask() for _ in range(POPULATION)):
            scene = make_scene(family, genome)
            voyage = sail(scene)
            verdict = judge(voyage)
            told.append((genome, fitness(verdict, aim, limit)))
            bound_on = family.has_way_through and scene.pilot == "line" and scene.quits is None
            counts.update(voyage.statuses.tolist())
            counts.update(f"{kind} holes" for kind in verdict.holes)
            counts.update(scenes=1, steps=len(voyage.decisions), holes=int(bool(verdict.holes)))
            counts.update(promised=int(verdict.promised), lapsed=int(verdict.lapsed))
            counts.update(grounded=int(verdict.grounded), bound_on=int(bound_on))
            counts.update(harmless=int("harm" in verdict.margins))
            counts.update(parked=int(bound_on and verdict.parked))
            for kind, margin in verdict.margins.items():
                if kind not in least or margin < least[kind]["margin"]:
                    least[kind] = {"margin": margin, "scene": vars(scene)}
        optimiser.tell(told)
    spent = {"cpu": time.process_time() - began}
    return {"family": family, "counts": {**counts, **spent}, "least": least}
