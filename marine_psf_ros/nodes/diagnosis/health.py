"""Tell what is wrong: once in the log, and for as long as it lasts in /diagnostics."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.nodes.light_base import STEADY, LightNode

_INTERVAL = 0.5  # s between reports when nothing changes
_LINGERING = 1.0  # s for which a cause must be gone, so that a flickering one is logged once


class Health:
    """Reports the `causes` of `node`. `topics` are the sources that are named as remapped."""

    def __init__(
        self, node: LightNode, causes: Callable[[], Sequence[Cause]], topics: Sequence[str]
    ) -> None:
        self._node, self._causes = node, causes
        self._names = {topic: node.resolve_topic_name(topic) for topic in topics}
        self._publisher = node.advertise(DiagnosticArray, "/diagnostics")
        self._active: dict[tuple[str, str], tuple[Cause, float]] = {}
        self._sources: set[str] = set()  # each keeps a status, so that monitors see it recover
        self._published = -math.inf
        self.values: Mapping[str, object] = {}  # shown with the node's own status
        # On the steady clock, since a /clock that never comes must be reported too.
        node.create_timer(_INTERVAL / 2.0, self.update, clock=STEADY)

    def update(self) -> None:
        """Look at the causes now."""
        now, log = time.monotonic(), self._node.get_logger()
        changed = False
        for cause in self._causes():
            key = cause.source, cause.kind
            if key not in self._active:
                changed = True
                self._sources.add(cause.source)
                if cause.stops and cause.kind != "missing":  # rclpy wants one severity to a line
                    log.error(self._describe(cause))
                else:
                    log.warning(self._describe(cause))
            self._active[key] = cause, now
        for key, (cause, seen) in list(self._active.items()):
            if now - seen > _LINGERING:
                changed = True
                del self._active[key]
                if all(source != cause.source for source, _ in self._active):
                    log.info(f"{self._names.get(cause.source, cause.source)} is in order.")
        if changed or now - self._published >= _INTERVAL:
            self._published = now
            self._publish()

    def _describe(self, cause: Cause) -> str:
        return f"{self._names.get(cause.source, cause.source)} {cause.text}"

    def _publish(self) -> None:
        name = self._node.get_fully_qualified_name()
        active = [cause for cause, _ in self._active.values()]
        troubled = sorted({cause.source for cause in active})
        summary = DiagnosticStatus(
            level=_level(active),
            name=name,
            message=f"see {', '.join(troubled)}" if active else "ok",
            values=[KeyValue(key=key, value=str(value)) for key, value in self.values.items()],
        )
        statuses = [summary]
        for source in sorted(self._sources):
            causes = [cause for cause in active if cause.source == source]
            text = " ".join(map(self._describe, causes)) or "ok"
            statuses.append(
                DiagnosticStatus(level=_level(causes), name=f"{name}: {source}", message=text)
            )
        header = Header(stamp=self._node.get_clock().now().to_msg())
        self._publisher.publish(DiagnosticArray(header=header, status=statuses))


def _level(causes: Sequence[Cause]) -> Any:
    if any(cause.stops for cause in causes):
        return DiagnosticStatus.ERROR
    return DiagnosticStatus.WARN if causes else DiagnosticStatus.OK
