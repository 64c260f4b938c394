"""What the nodes that know the vessel share: a settings model, frames, the profile and lockstep."""

import functools
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from marine_psf_ros.base.settings import validate
from marine_psf_ros.nodes.configuration.drive import Drive, command_type, drive_of
from marine_psf_ros.nodes.configuration.parameters import declare, given_parameters
from marine_psf_ros.nodes.configuration.settings import NodeSettings
from marine_psf_ros.nodes.light_base import DEPTH, STEADY, LightNode, message_class, quality
from marine_psf_ros.nodes.messages.decode import Message, instant
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.running import run_node

if TYPE_CHECKING:  # it brings numba, which tf_node never uses
    from marine_psf_ros.vessel.profile import Profile

__all__ = ["STEADY", "MarineNode", "quality", "run_node"]

S = TypeVar("S", bound=NodeSettings)

_ENDS = {"ge": "low", "gt": "low", "le": "high", "lt": "high"}  # pydantic's names for a range


class MarineNode(LightNode, Generic[S]):
    """A node whose parameters are the fields of a settings model. `options` go to rclpy.

    They are read-only, but for the `changeable` ones, which a subclass declares.
    """

    def __init__(
        self, name: str, model: type[S], changeable: Collection[str] = (), **options: Any
    ) -> None:
        super().__init__(name, **options)
        self.settings: S = validate(model, given_parameters(self, model.model_fields), "parameters")
        for key, value in self.settings.model_dump(mode="json", exclude={*changeable}).items():
            field = model.model_fields[key]
            ends = {_ENDS[n]: getattr(r, n) for r in field.metadata for n in _ENDS if hasattr(r, n)}
            declare(self, key, value, field.description or "", **ends)
        self.frames = Frames(self.settings.frame_convention)

    def command_type(self, topic: str) -> Any:
        """The message class of a command's topic or of a proposal's."""
        return message_class(command_type(topic, self.settings.is_stamped(topic)))

    @functools.cached_property
    def profile(self) -> "Profile":
        """The vessel that the `profile` parameter names."""
        from marine_psf_ros.vessel.profile import load_profile

        return load_profile(self.settings.profile)

    @functools.cached_property
    def drive(self) -> Drive:
        """How that vessel is commanded."""
        return drive_of(self.profile)

    def gather(self, kinds: Mapping[str, Any], callback: Callable[[dict[str, Any]], None]) -> None:
        """Call `callback` with a message from each topic, once per stamp that all have sent."""
        waiting: dict[tuple[int, int], dict[str, Message]] = {}
        done = (-1, 0)

        def collect(topic: str, message: Message) -> None:
            nonlocal done
            key = instant(message)
            if key <= done:
                return
            waiting.setdefault(key, {})[topic] = message
            if len(waiting[key]) == len(kinds):
                done = key
                callback(waiting.pop(key))
            elif len(waiting) > DEPTH:
                del waiting[min(waiting)]

        for topic, kind in kinds.items():
            self.subscribe(kind, topic, functools.partial(collect, topic))
