"""`psf_node`'s AIS receiver. The lines are also published, so that a bag has them."""

from std_msgs.msg import String

from marine_psf_ros.base.ais_source import parse_source
from marine_psf_ros.nodes.base import STEADY, MarineNode
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages.intake import Intake
from marine_psf_ros.nodes.messages.topics import SENTENCES
from marine_psf_ros.onboard.ais_link import MOST_LINES, AisLink

_INTERVAL = 0.02  # s; few lines are decoded at a time, so that no proposal waits long behind them


def listen_to_ais(node: MarineNode[PsfSettings], intake: Intake) -> AisLink:
    """The link that feeds `intake` from now on. Close it at the end."""
    link = AisLink(parse_source(node.settings.ais))
    publisher = node.advertise(String, SENTENCES)

    def hand_over() -> None:
        if lines := link.take(round(MOST_LINES * _INTERVAL)):
            message = String(data="\n".join(lines).replace("\0", ""))
            intake.receive(SENTENCES, message, node.now())
            if publisher.get_subscription_count():
                publisher.publish(message)

    node.create_timer(_INTERVAL, hand_over, clock=STEADY)
    return link
