"""Which agents the paper trains, how it tests them, and what it reports."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from marine_psf_ros.base.errors import InputError, suggest

CASES = ("case1", "case2", "case3")
WATERS = ("trondheim", "agdenes", "sorbuoya")
STAGES = (0.01, 0.05, 0.1, 0.4)  # shares of case 1's training at which its voyages are drawn

AGENTS: dict[str, dict[str, Any]] = {
    **{f"{case}-ppo": {"scenarios": [case], "filter": False} for case in CASES},
    **{f"{case}-psf": {"scenarios": [case]} for case in CASES},
    "case2-lidar": {"scenarios": ["case2"], "filter_sees_ships": False},
    "ablation-risk": {"scenarios": ["case1"], "reward": {"psf": 0}},
    "ablation-psf": {"scenarios": ["case1"], "reward": {"colav": 0}},
    "ablation-none": {"scenarios": ["case1"], "reward": {"psf": 0, "colav": 0}},
}
"""How each agent's settings differ from the preset."""


class Trial(NamedTuple):
    """One test of one agent."""

    name: str
    label: str
    agent: str
    scenario: str
    filtered: bool
    paper: int | None  # the paper's collision avoidance (%), where its text gives one
    length: int = 1  # of the agent's training, in units of `Size.steps`
    sees_ships: bool = True


def _pair(scenario: str, case: str, paper: tuple[int | None, int], length: int) -> list[Trial]:
    return [
        Trial(f"{scenario}-ppo", "PPO", f"{case}-ppo", scenario, False, paper[0], length),
        Trial(f"{scenario}-psf", "PPO + filter", f"{case}-psf", scenario, True, paper[1], length),
    ]


# Case 4's agents are case 3's, trained on; the ablation with both penalties is case 1's.
TRIALS = (
    *_pair("case1", "case1", (98, 100), 1),
    *_pair("case2", "case2", (96, 100), 1),
    Trial("case2-lidar", "PPO + lidar-only filter", "case2-lidar", "case2", True, None, 1, False),
    *_pair("case3", "case3", (95, 100), 1),
    *_pair("trondheim", "case3", (83, 100), 2),
    *_pair("agdenes", "case3", (None, 99), 2),
    *_pair("sorbuoya", "case3", (None, 98), 2),
    Trial("ablation-both", "both penalties", "case1-psf", "case1", False, 99),
    Trial("ablation-risk", "collision risk only", "ablation-risk", "case1", False, 99),
    Trial("ablation-psf", "filter penalty only", "ablation-psf", "case1", False, 94),
    Trial("ablation-none", "no penalty", "ablation-none", "case1", False, 23),
)


@dataclass(frozen=True)
class Size:
    """How much is run."""

    steps: int  # of training; case 4 takes twice as many
    episodes: int  # in each trial
    training: dict[str, Any]  # changes to the preset
    testing: dict[str, Any]  # changes to the scenarios


SIZES = {
    "full": Size(1_000_000, 100, {}, {}),
    "quick": Size(  # proves that everything runs; its figures mean nothing
        400,
        2,
        {"ppo": {"n_envs": 2, "n_steps": 50}, "encoder": {"scans": 100, "epochs": 2}},
        {"time_limit": 60},
    ),
}


def choose_trials(patterns: list[str]) -> list[Trial]:
    """The trials whose names start with one of `patterns`, in which `*` is anything; or all."""
    matches = {
        pattern: {trial.name for trial in TRIALS if fnmatchcase(trial.name, f"{pattern}*")}
        for pattern in patterns or [""]
    }
    for pattern, names in matches.items():
        if not names:
            remedy = suggest(pattern, (trial.name for trial in TRIALS))
            raise InputError(f"No experiment is called '{pattern}'. {remedy}")
    return [trial for trial in TRIALS if any(trial.name in names for names in matches.values())]
