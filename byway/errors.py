"""The error that users see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class BywayError(Exception):
    """Bad input or a missing prerequisite. The message names the place and the cure."""


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Put `place` in front of the message of a `BywayError` from the block."""
    try:
        yield
    except BywayError as error:
        raise BywayError(f"{place}: {error}") from error


@contextmanager
def system_errors(what: str, cure: str) -> Iterator[None]:
    """Turn an `OSError` from the block into a `BywayError`: `what` went wrong, the reason, and the `cure`."""
    try:
        yield
    except OSError as error:
        raise BywayError(f"{what} ({error.strerror}). {cure}") from error


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `typed`, or else lists the first few.

    >>> suggestion("kansas cty", ["Denver", "Kansas City"])
    'Did you mean "Kansas City"?'
    """
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    if close := get_close_matches(typed.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    if not names:
        return "There are none to choose from."
    listed = ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
    return f"Choose from: {listed}."
