"""Words for people: counts, safe text, and the progress and warnings that go to standard error."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress

Progress = Callable[[int, int], None]
"""Is told how many steps of a long job are done, and of how many."""
Bar = Callable[[str], AbstractContextManager[Progress]]
"""Given a label, opens a progress bar."""

_CONTROL_SIGNS = {
    code: "\ufffd"
    for code in (*range(32), *range(127, 160), *range(0xD800, 0xE000))
    if chr(code) not in "\n\t"
}


class Shown(str):
    """A reader's note that the user has seen, so `note` does not print it again."""


def no_progress(done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


def no_bar(label: str) -> AbstractContextManager[Progress]:
    """The `Bar` that shows nothing."""
    return nullcontext(no_progress)


def counted(count: int, noun: str) -> str:
    """The count with its noun.

    >>> counted(1, "link"), counted(2078, "link")
    ('1 link', '2,078 links')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def or_dash(value: float | None, form: str) -> str:
    """The value in that format, or a dash for None."""
    return "–" if value is None else format(value, form)


def plain(text: object) -> str:
    """The text without control characters, which a terminal obeys, or surrogates, which it cannot take."""
    return str(text).translate(_CONTROL_SIGNS)


def quoted(text: object) -> str:
    """A user's text as a message shows it: in quotes, on one line, and short."""
    shown = "".join(sign if sign.isprintable() else " " for sign in str(text)[:61])
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def note(text: object) -> None:
    """Print a line of progress or a warning."""
    if isinstance(text, Shown):
        return
    with suppress(OSError):  # A terminal that has gone away must not cost a run its results.
        print(plain(text), file=sys.stderr, flush=True)
