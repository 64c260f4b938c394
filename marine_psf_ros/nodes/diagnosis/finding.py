"""One result of `marine-psf doctor`."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """A `problem` must be mended before a run; a `note` is worth knowing."""

    level: Literal["ok", "note", "problem"]
    subject: str
    text: str  # what was found, then what to change
