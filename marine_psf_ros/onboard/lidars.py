"""The boat's lidars, told apart by topic and frame: whether each is alive, and its next sweep."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.perception.tracker import MOST_LIDARS

SCAN, CLOUD = "scan", "cloud"

_FADING = 0.9  # of a lidar's count of returns, kept from one scan to the next


class Sweep(NamedTuple):
    """One message of a lidar. It can be levelled only once the odometry of its time has come."""

    level: Callable[[Array, tuple[float, float]], Scan]  # given the state, and roll and pitch
    fingerprint: bytes  # of the readings as sent
    duration: float = 0.0  # s from the first beam to the last, if the scan is not rid of that
    beams: Scan | None = None  # of a planar lidar, as they came
    first: float = 0.0  # s from the stamp to the first beam


class Lidar:
    """One frame of one topic."""

    def __init__(self, topic: str, frame: str, timeout: float, now: float) -> None:
        self.topic, self.frame, self.first_heard = topic, frame, now
        self.feed = Feed(topic, timeout, "scan_timeout")
        self.waiting: Sweep | None = None  # for odometry; its time is the feed's
        self.layout: tuple[float, ...] = ()  # where its beams start and point
        self.returns = 0.0  # a faded sum
        self.is_echo = False  # another frame has the same beams, and more returns


class Lidars:
    """Each lidar that has been heard must go on, and so must those that are declared.

    `topics` are those beside `SCAN` and `CLOUD`, and `frames` those whose mounts are given.
    """

    def __init__(
        self, timeout: float, topics: Sequence[str] = (), frames: Sequence[str] = ()
    ) -> None:
        self.timeout, self._topics, self._frames = timeout, topics, frames
        self.reset()

    def reset(self) -> None:
        """Forget every lidar."""
        self._known: dict[tuple[str, str], Lidar] = {}
        self._surplus: tuple[float, Cause | None] = -math.inf, None
        self.unused: Cause | None = None  # why a topic that has messages is not read

    def __iter__(self) -> Iterator[Lidar]:
        return iter(self._known.values())

    def find(self, topic: str, frame: str, now: float) -> Lidar | None:
        """The lidar that sends these messages; None if it is one too many."""
        if (topic, frame) not in self._known:
            if len(self._known) == MOST_LIDARS:
                text = f"has '{frame}', one frame over {MOST_LIDARS}. Keep each lidar's frame_id."
                self._surplus = now, Cause(topic, "invalid", text)
                return None
            self._known[topic, frame] = Lidar(topic, frame, self.timeout, now)
        return self._known[topic, frame]

    def hold(self, lidar: Lidar, sweep: Sweep) -> None:
        """Keep a sweep for the odometry. A later echo with no return says nothing of the water."""
        lidar.waiting, scan = sweep, sweep.beams
        if scan is None:
            return
        returns = np.count_nonzero(np.isfinite(scan.ranges))
        lidar.layout = *scan.origin, scan.bearings[0], scan.bearings[-1], len(scan.ranges)
        lidar.returns = _FADING * lidar.returns + returns
        alike = [other for other in self if other.layout == lidar.layout]
        for other in alike:
            silent = lidar.feed.time - other.feed.time > self.timeout
            if silent and other.feed.time < lidar.first_heard - 0.1 * self.timeout:  # renamed
                del self._known[other.topic, other.frame]
        first = max((other for other in self if other in alike), key=lambda other: other.returns)
        for other in alike:
            other.is_echo = other is not first
        if lidar.is_echo:
            scan.ranges[np.isinf(scan.ranges)] = math.nan
            lidar.waiting = sweep if returns else None

    def causes(self, now: float) -> Iterator[Cause]:
        """What is wrong with the lidars that have been heard."""
        if now - self._surplus[0] <= self.timeout and self._surplus[1]:
            yield self._surplus[1]
        for lidar in self:
            if not lidar.is_echo and (cause := lidar.feed.cause(now)):
                yield self.named(lidar, cause)

    def missing(self) -> Iterator[Cause]:
        """The lidars that should have been heard."""
        topics, frames = {lidar.topic for lidar in self}, {lidar.frame for lidar in self}
        if self.unused and not topics:
            yield self.unused
        for topic in self._topics if self._topics or topics else (SCAN,):
            if topic not in topics:
                yield Cause(topic, "missing", "has not been heard. Start it, or remap it.")
        for frame in self._frames:
            if topics and frame not in frames:
                text = f"has had no message from '{frame}'. Start it, or correct lidar_frames."
                yield Cause(min(topics), "missing", text)

    def named(self, lidar: Lidar, cause: Cause) -> Cause:
        """A lidar's `cause` under its own topic, and with its frame if the topic has several."""
        if cause.source not in (SCAN, lidar.topic):
            return cause
        shared = sum(other.topic == lidar.topic for other in self) > 1
        text = f"from '{lidar.frame}' {cause.text}" if shared else cause.text
        return cause._replace(source=lidar.topic, text=text)
