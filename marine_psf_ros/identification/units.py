"""The units that a log's header may give, and what turns each into SI."""

import math
import re

Units = dict[str, float]  # by their folded names


def _named(*rows: tuple[str, float]) -> Units:
    return {name: factor for names, factor in rows for name in names.split()}


def _per_time(units: Units) -> Units:
    return {f"{name}/{per}": units[name] / TIME[per] for name in units for per in TIME}


TIME = _named(
    ("s sec secs second seconds", 1.0),
    ("ms msec millis millisecond milliseconds", 1e-3),
    ("us μs usec micros microsecond microseconds", 1e-6),
    ("ns nsec nanosecond nanoseconds", 1e-9),
    ("min mins minute minutes", 60.0),
    ("h hr hour hours", 3600.0),
)
LENGTH = _named(
    ("m meter meters metre metres", 1.0),
    ("mm", 1e-3),
    ("cm", 1e-2),
    ("km", 1e3),
    ("ft foot feet", 0.3048),
    ("yd yard yards", 0.9144),
    ("nmi", 1852.0),
)
ANGLE = _named(
    ("rad rads radian radians", 1.0),
    ("deg degs degree degrees ° °t degt", math.radians(1.0)),
    ("cdeg", math.radians(0.01)),
)
SPEED = _per_time(LENGTH) | _named(
    ("mps ms-1", 1.0),
    ("kn kt kts knot knots", 1852.0 / 3600.0),
    ("kph kmh", 1.0 / 3.6),
    ("mph", 0.44704),
)
RATE = _per_time(ANGLE) | _named(("dps", math.radians(1.0)), ("rpm", math.tau / 60.0))
FORCE = _named(("n newton newtons", 1.0), ("kn", 1e3), ("kgf", 9.80665), ("lbf", 4.448222))
MOMENT = _named(("nm", 1.0), ("knm", 1e3), ("lbfft ftlbf", 1.355818))

_REMARKS = ("", "-", "si", "ned", "true", "utc", "unix", "epoch")  # which change no number


def factor_of(unit: str, units: Units) -> float | None:
    """What multiplies a number in `unit`, or None if that is not among `units`."""
    folded = re.sub(r"[\s·*.]", "", unit.casefold().replace("\u2212", "-"))
    return 1.0 if folded in _REMARKS else units.get(folded)
