"""How users' files are to be read, and what the readers changed or guessed. Both hold for a `with` block.

So an option reaches every reader, and a note every output, without each function in between passing it on.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from byway.errors import BywayError, suggestion
from byway.messages import Shown, quoted

Settings = Mapping[str, str] | Sequence[str] | str
"""A mapping, or one or several `KEY=VALUE`."""

_LINK_VALUES = ("weight", "capacity", "delay")
_KEYS = {
    "columns": (
        *("a", "b", *_LINK_VALUES, *(f"reverse_{name}" for name in _LINK_VALUES)),
        *("srlg", "cost", "neighbour", "demand", "time"),
    ),
    "units": ("capacity", "delay", "demand"),
    "sheet": ("network", "demands", "offers", "upgrades", "hose", "failures", "latencies", ""),
}
_SAME_KEYS = {"source": "a", "from": "a", "target": "b", "destination": "b", "to": "b", "mbps": "demand"}


class InputWarning(UserWarning):
    """A reader changed or guessed something."""


class InputNote(NamedTuple):
    """A `fact` is what the format lays down, a `change` follows a rule, and a `guess` may be wrong."""

    place: str
    text: str
    kind: Literal["fact", "change", "guess"] = "change"
    cure: str = ""

    def __str__(self) -> str:
        return f"{self.place}: " * bool(self.place) + f"{self.text} {self.cure}".strip()


@dataclass(frozen=True)
class ReadOptions:
    """`docs/reference/reading.md` describes them."""

    format: str | None = None
    strict: bool = False
    directions: str | None = None
    columns: Settings = ()
    units: Settings = ()
    sheet: Settings = ()
    custom: bool = False
    topo: str | None = None

    def __post_init__(self) -> None:
        if self.directions not in (None, "paired", "separate"):
            raise BywayError(f"--directions is {quoted(self.directions)}. Give paired or separate.")
        for option in _KEYS:
            self.pairs(option)

    def pairs(self, option: str) -> list[tuple[str, str]]:
        """The keys and values of `columns`, `units` or `sheet`."""
        given, pairs = getattr(self, option), []
        given = [f"{key}={value}" for key, value in given.items()] if isinstance(given, Mapping) else given
        for text in [given] if isinstance(given, str) else map(str, given):
            key, equals, value = text.partition("=") if "=" in text else ("", "", text)
            if (key := option_key(key)) not in _KEYS[option] or not value.strip():
                keys = suggestion(key if equals else "", filter(None, _KEYS[option]))
                raise BywayError(f"--{option.removesuffix('s')} is {quoted(text)}. Give KEY=VALUE. {keys}")
            pairs.append((key, value.strip()))
        return pairs


def _warn(notes: Sequence[InputNote]) -> None:
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("byway", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn("\n".join(map(str, notes)), InputWarning, stacklevel=level)


@dataclass(frozen=True)
class Reading:
    """The options in force, and what has been read under them."""

    options: ReadOptions = ReadOptions()
    show: Callable[[Sequence[InputNote]], None] = _warn
    notes: list[InputNote] = field(default_factory=list)
    used: dict[tuple[str, str], str] = field(default_factory=dict)
    """The settings that a reader has followed, by option and key."""


_READING: ContextVar[Reading] = ContextVar("reading")


def current() -> Reading:
    return _READING.get(None) or Reading()


@contextmanager
def changed(**changes: Any) -> Iterator[None]:
    """A block in which these fields of `Reading` are replaced."""
    token = _READING.set(replace(current(), **changes))
    try:
        yield
    finally:
        _READING.reset(token)


@contextmanager
def reading(**options: Any) -> Iterator[None]:
    """A block in which networks, demands and offers are read with these options, as `load` takes them."""
    known = [each.name for each in fields(ReadOptions)]
    if unknown := [name for name in options if name not in known]:
        raise BywayError(f"There is no option {quoted(unknown[0])}. {suggestion(unknown[0], known)}")
    given = {name: value for name, value in options.items() if value is not None}
    with changed(options=replace(current().options, **given)):
        yield
        for option in _KEYS:
            for key, value in ReadOptions(**given).pairs(option):
                if (option, key) not in current().used:
                    typed = f"--{option.removesuffix('s')} {f'{key}=' * bool(key)}{value}"
                    tell([InputNote("", f"{typed} fits none of the files that were read.", "guess")])


def option_key(name: str) -> str:
    """What the options call a column or quantity: `capacity` for `capacity_mbps`, and `a` for `source`."""
    key = name.strip().lower().replace("-", "_").removesuffix("_mbps").removesuffix("_ms")
    return _SAME_KEYS.get(key, key)


def named_columns(column: str) -> list[str]:
    """The headers that the user gave for a column."""
    return [header for key, header in current().options.pairs("columns") if key == option_key(column)]


def follow(option: str, key: str, by: str = "") -> str | None:
    """The user's setting, if any, which now counts as followed."""
    value = dict(current().options.pairs(option)).get(key)
    if value is not None:
        current().used[option, key] = by
    return value


def tell(notes: Iterable[InputNote]) -> None:
    """Record the notes, and show the changes and guesses that are new. `strict` refuses a guess."""
    now = current()
    known = set(now.notes)
    fresh = [note for note in dict.fromkeys(notes) if note not in known]
    if now.options.strict and (guesses := [note for note in fresh if note.kind == "guess"]):
        raise BywayError("\n".join(["--strict refuses to guess.", *map(str, guesses)]))
    now.notes.extend(fresh)
    if shown := [note for note in fresh if note.kind != "fact"]:
        now.show(shown)


def guess(place: str, text: str, cure: str = "") -> Shown:
    """Tell of one guess, and return its text for a result's own notes."""
    tell([InputNote(place, text, "guess", cure)])
    return Shown(text)


def change(place: str, text: str) -> Shown:
    """As `guess`, for what is changed or left out by rule."""
    tell([InputNote(place, text)])
    return Shown(text)


def told(*, facts: bool = False) -> list[str]:
    """The changes and guesses so far, for a document or a page. They name files without their folders."""
    notes = current().notes
    texts = [
        str(each._replace(place=re.sub(r"^(?:(?!, line \d).)*/(?=.)", "", each.place)))
        for each in notes
        if each.kind != "fact"
    ]
    return list(dict.fromkeys(texts + [each.text for each in notes if facts and each.kind == "fact"]))


def with_notes(document: Mapping[str, Any]) -> dict[str, Any]:
    """The document with the field `input_notes`, where there are any."""
    return {**document, "input_notes": told()} if told() else dict(document)


def retell(document: Mapping[str, Any]) -> None:
    """Tell again what was noted when the input of a stored document was read, within a block."""
    if _READING.get(None) is None:
        return
    network = document.get("network")
    stored, facts = document.get("input_notes"), isinstance(network, dict) and network.get("notes")
    if isinstance(stored, list):
        tell(InputNote("", text) for text in stored[:100] if isinstance(text, str) and text not in told())
    if isinstance(facts, list):
        known = " ".join(told(facts=True))
        tell(
            InputNote("", text, "fact") for text in facts[:100] if isinstance(text, str) and text not in known
        )
