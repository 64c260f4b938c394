"""The safety filter as a Gymnasium wrapper."""

import copy
import math
from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.learning.environment import VesselEnv
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.safety.filter import SafetyFilter


class FilterWrapper(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Sends each action through the filter, and charges the reward for what it changes.

    Put it inside any wrapper that alters actions. With `sees_ships=False` ships reach the filter
    only as lidar returns, untracked, as in the paper. `info` gains `status`, `command` and
    `changed`, which is whether that command differs from the action's.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        *,
        sees_ships: bool = True,
        formulation: str | None = None,
        colregs: str | None = None,
        assist: str | None = None,
        max_detour: float | None = None,
    ) -> None:
        RecordConstructorArgs.__init__(
            self,
            sees_ships=sees_ships,
            formulation=formulation,
            colregs=colregs,
            assist=assist,
            max_detour=max_detour,
        )
        gymnasium.Wrapper.__init__(self, env)
        if not isinstance(env.unwrapped, VesselEnv):
            raise InputError(f"Cannot filter {env}. Make one such as 'MarinePSF/case3-v0'.")
        self._vessel = env.unwrapped
        self._sees_ships = sees_ships
        world = self._vessel.world
        # No time budget, so that a seed gives the same run on any machine.
        self.filter = SafetyFilter(
            world.profile,
            world.period,
            formulation=formulation,
            time_budget=math.inf,
            colregs=colregs,
            assist=assist,
            max_detour=max_detour,
        )
        self.changed = False  # whether the last answer differed from its proposal
        self._decision: Decision | None = None
        self._unchecked: tuple[Any, SafetyFilter] | None = None  # a state, and the filter before it

    def check(self, proposed: Array) -> Decision:
        """The filter's answer to a proposal. The next reward pays for any change.

        A later check or step in the same state takes its place, so looking ahead has no effect.
        """
        self._take_back()
        self._unchecked = self._vessel.world.state, copy.deepcopy(self.filter)
        return self.decide(proposed)

    def _take_back(self) -> None:
        if self._unchecked and self._unchecked[0] is self._vessel.world.state:
            vars(self.filter).update(vars(self._unchecked[1]))
            self._vessel.reward.forget_correction()
        self._unchecked = None

    def decide(self, proposed: Array) -> Decision:
        """As `check`, for the one proposal that is then sailed."""
        decision = self._vessel.known.decide(self.filter, proposed, raw=not self._sees_ships)
        passed = decision.status is Status.PASSED
        self.changed = not (passed or np.array_equal(decision.command, proposed))
        if self.changed:
            self._vessel.reward.note_correction(proposed, decision.command)
        self._decision = decision
        return decision

    def info(self) -> dict[str, Any]:
        """What the last answer adds to the environment's."""
        last = self._decision
        return (
            {"status": last.status.value, "command": last.command, "changed": self.changed}
            if last
            else {}
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        self.filter.reset()
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        self._take_back()
        decision = self.decide(self._vessel.to_command(action))
        if self.changed:
            if self._vessel.helm:  # no order gives that command
                self._vessel.overruled = decision.command
            else:
                action = self._vessel.thrusters.action(decision.command)
        observation, reward, terminated, truncated, info = self.env.step(action)
        info.update(self.info())
        return observation, reward, terminated, truncated, info
