"""Errors that the user can mend. Their text is one line: what is wrong, then the remedy."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A bad argument, setting or file."""


class SetupError(RuntimeError):
    """The machine lacks something, such as a compiler or an optional package."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a misspelt name: the nearest valid one, or else all of them."""
    names = sorted(choices)
    folded = {name.lower(): name for name in names}
    close = difflib.get_close_matches(word.lower(), folded, n=1, cutoff=0.75)
    listing = f"Choose from: {', '.join(names)}."
    return f"Did you mean '{folded[close[0]]}'? {listing}" if close else listing


def misspelt(word: str, names: Iterable[str]) -> str | None:
    """The name that `word` is so near that it is a slip, rather than a name of something else."""
    return next(iter(difflib.get_close_matches(word.lower(), list(names), n=1, cutoff=0.82)), None)
