"""The rules of the road, as the certified filter consults them. docs/colregs.md describes them.

They only say which command to try first. It is sent if the checker finds a plan for it.
"""

import numpy as np

from marine_psf_ros.base.arrays import NO_SHIPS, Array
from marine_psf_ros.base.records import One, new
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.propose import encounters
from marine_psf_ros.safety.propose.encounters import Lookout
from marine_psf_ros.safety.propose.give_way import advise
from marine_psf_ros.safety.propose.lawful_plans import back_lawfully
from marine_psf_ros.safety.propose.records import Work

_NOTHING = np.empty(0)
_NAMES = {
    encounters.NO_RISK: "",
    encounters.HEAD_ON: "head-on (rule 14)",
    encounters.GIVE_WAY: "crossing, give way (rules 15 and 16)",
    encounters.STAND_ON: "crossing, stand on (rule 17)",
    encounters.OVERTAKING: "overtaking (rules 13 and 16)",
    encounters.OVERTAKEN: "overtaken, stand on (rules 13 and 17)",
    encounters.ALONGSIDE: "alongside, let the ship pass (rule 8)",
}


class Rules:
    """Follows the encounters in the scene of `work`. Unless it is to `enforce` the rules, it
    changes only a proposal that the filter refuses anyway.
    """

    def __init__(self, work: One[Work], enforce: bool) -> None:
        self._work, self._lookouts = work, new(Lookout)
        self._lookout = self._lookouts[0]
        self._lookout.enforce = enforce
        self._command = self._lookout.command[: work[0].limits.model.commands]
        self.reset()

    def reset(self) -> None:
        """Forget every ship."""
        self._lookout.contacts = 0
        self.watching = False  # whether a ship is remembered, so that each step must `advise`

    def warm_up(self) -> None:
        """Compile or load what the first ship would need."""
        advise(self._work, self._lookouts, NO_SHIPS, 0.0, 0.0, _NOTHING, False)
        self.find_plan()

    def advise(self, inputs: Inputs, proposal: Array | None, refused: bool) -> tuple[str, bool]:
        """Take in a step, once its scene is set. Gives the foremost encounter with its rule, and
        whether the rules want another command than `proposal`.
        """
        kind, objects, self.watching = advise(
            self._work,
            self._lookouts,
            inputs.ships,
            inputs.ships_age,
            inputs.elapsed,
            _NOTHING if proposal is None else proposal,
            refused,
        )
        return _NAMES[kind], objects

    def find_plan(self) -> bool:
        """Whether that command has a safe plan, which is then the trial."""
        return back_lawfully(self._work, self._command, self._lookout.course, self._lookout.side)
