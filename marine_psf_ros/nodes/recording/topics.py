"""Which of a bag's topics is which of the boat's."""

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.configuration.boat import TOPICS, Boat
from marine_psf_ros.nodes.configuration.drive import PROPOSAL_TOPICS
from marine_psf_ros.nodes.graphs.node_spec import TRACKED
from marine_psf_ros.nodes.recording.bag import Bag


def find_topic(bag: Bag, boat: Boat, name: str, kinds: tuple[str, ...]) -> str | None:
    """The configured topic; else the one of that name in any namespace; else the only sensor."""
    more = {boat.topic(other) for other in (*boat.more_scans, *boat.more_clouds) if other != name}
    fitting = [topic for topic, kind in bag.types.items() if kind in kinds and topic not in more]
    fitting = [topic for topic in fitting if not topic.endswith(tuple(TRACKED.values()))]
    wanted = boat.topic(name)
    own = "/" + (getattr(boat, name) if name in TOPICS else name).lstrip("/")
    chosen = name in (*boat.model_fields_set, *boat.more_scans, *boat.more_clouds)
    for found in (
        [topic for topic in fitting if "/" + topic.lstrip("/") == wanted],
        [topic for topic in fitting if topic.endswith(own) and not boat.namespace],
        [topic for topic in fitting if name in ("odom", "scan", "fix") and not (chosen or more)],
    ):
        if len(found) == 1:
            return found[0]
        if found and name in ("odom", "scan", "fix", *PROPOSAL_TOPICS):
            raise InputError(
                f"{bag.path} has several topics for {name}: {', '.join(sorted(found))}. "
                f"Choose one with {name}:=TOPIC."
            )
    if chosen and name != boat.drive.topic:
        raise missing_topic(bag, boat, name, kinds)
    return None


def missing_topic(bag: Bag, boat: Boat, name: str, kinds: tuple[str, ...]) -> InputError:
    """The refusal of a bag that lacks a topic."""
    remedy = f"Record it, or name it with {name}:=TOPIC" if name in TOPICS else "Record it"
    remedy += " or cloud:=TOPIC, or add require_scan:=false." if name == "scan" else "."
    topics = sorted(bag.types)
    return InputError(
        f"{bag.path} has no {boat.topic(name)} ({kinds[0]}), only "
        f"{', '.join(topics[:12]) or 'no messages'}{', ...' * (len(topics) > 12)}. {remedy}"
    )
