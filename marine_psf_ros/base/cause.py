"""What is wrong with an input, in the words that the log and the diagnostics show."""

from typing import NamedTuple


class Cause(NamedTuple):
    """One thing that is wrong. It stays the same cause while `source` and `kind` do."""

    source: str  # an input, by its topic's name, or a part of the filter
    kind: str  # missing, stale, clock, invalid, jump and so on
    text: str  # follows the source's name: what is wrong, then the remedy
    stops: bool = True  # if not, it is a warning

    def __str__(self) -> str:
        return f"{self.source} {self.text}"
