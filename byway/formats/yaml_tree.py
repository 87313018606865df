"""YAML events as a tree of text that knows its lines. Tags build no objects, so no file can run code."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from byway.errors import BywayError
from byway.formats.text import MAX_DEPTH
from byway.messages import quoted

MAX_YAML_BYTES = 16 << 20
MAX_VALUES = 1_000_000
"""Counts an alias as all the values that it stands for."""

_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels. Flatten it."
_PLAIN_TAGS = frozenset({"!", "str", "int", "float", "bool", "null", "seq", "map"})
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True, slots=True)
class Item:
    """A scalar, list or mapping. A mapping's values carry the line of their key."""

    value: "str | list[Item] | dict[str, Item]"
    line: int
    is_unquoted: bool = False
    height: int = 0

    @property
    def is_null(self) -> bool:
        return self.is_unquoted and str(self.value).lower() in ("", "~", "null")

    @property
    def text(self) -> str:
        """The scalar, or "" where this is none."""
        return self.value if isinstance(self.value, str) and not self.is_null else ""

    @property
    def elements(self) -> list["Item"]:
        return self.value if isinstance(self.value, list) else []

    @property
    def entries(self) -> dict[str, "Item"]:
        return self.value if isinstance(self.value, dict) else {}

    def get(self, key: str) -> "Item":
        """The value of a lower-case key, typed in any case, or else an empty scalar."""
        typed = (item for name, item in self.entries.items() if name.lower() == key)
        return self.entries.get(key) or next(typed, Item("", self.line))


def parse_tree(text: str, place: str) -> Item:
    """The one document in `text`."""
    if len(text) > MAX_YAML_BYTES:
        raise BywayError(f"{place}: larger than the limit of 16 MiB for YAML. Use a CSV file.")
    text = text.replace("\xa0", " ")  # Text copied from a web page holds no-break spaces.
    try:
        documents = [item for item in _Tree(yaml.parse(text, _PARSER), place).documents() if item.value]
    except yaml.MarkedYAMLError as error:
        raise BywayError(_syntax_message(error, text, place)) from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise BywayError(f"{place}: holds a control character, which YAML forbids. Remove it.") from error
    if not documents:
        raise BywayError(f"{place}: the file is empty. Check its name.")
    if len(documents) > 1:
        raise BywayError(f"{place}, line {documents[1].line}: a second document starts here. Keep only one.")
    return documents[0]


def _syntax_message(error: yaml.MarkedYAMLError, text: str, place: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    content = "".join(text.split("\n")[line : line + 1])
    indent = content[: len(content) - len(content.lstrip())]
    if "nesting" in str(error.problem):
        return f"{place}, line {line + 1}: {_TOO_DEEP}"
    if indent.strip(" "):
        cure = "Indent with plain spaces, not tabs."
    elif error.context_mark and error.context_mark.line < line and "block" not in str(error.context):
        cure = f"Check what starts on line {error.context_mark.line + 1}."
    else:
        cure = "Check the indentation, and put quotation marks around a name that holds : or #."
    return f"{place}, line {line + 1}: not valid YAML ({error.problem}). {cure}"


class _Tree:
    def __init__(self, events: Iterator[Any], place: str) -> None:
        self.events, self.place = events, place
        self.anchors: dict[str, tuple[Item, int]] = {}
        self.values = 0

    def documents(self) -> Iterator[Item]:
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                yield self._item(event, 0)

    def _item(self, event: Any, depth: int) -> Item:
        line, before = event.start_mark.line + 1, self.values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(line, f"*{event.anchor} names no earlier anchor. Quote it if it is a name.")
            item, size = self.anchors[event.anchor]
            self._count(size, depth + item.height, line)
            return item
        self._count(1, depth, line)
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
            raise self._error(line, f"the tag {quoted(event.tag)} is not read. Remove it, or quote the name.")
        if isinstance(event, yaml.ScalarEvent):
            self.values += len(event.value) // 100
            item = Item(event.value, line, not event.style)
        else:
            children = list(self._children(depth + 1))
            value = children if isinstance(event, yaml.SequenceStartEvent) else self._mapping(children)
            item = Item(value, line, height=1 + max((child.height for child in children), default=0))
        if event.anchor:
            self.anchors[event.anchor] = item, self.values - before
        return item

    def _children(self, depth: int) -> Iterator[Item]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self._item(event, depth)

    def _mapping(self, children: list[Item]) -> dict[str, Item]:
        entries: dict[str, Item] = {}
        merged: dict[str, Item] = {}
        for key, item in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self._error(key.line, "a key is a list or a mapping. Put quotation marks around it.")
            if key.value in entries:
                first = entries[key.value].line
                raise self._error(
                    key.line, f"the key {quoted(key.value)} is also on line {first}. Remove one."
                )
            if key.value == "<<" and key.is_unquoted and not isinstance(item.value, str):
                for source in item.value if isinstance(item.value, list) else [item]:
                    if not isinstance(source.value, dict):
                        raise self._error(key.line, "<< merges only mappings. Give it an alias of one.")
                    merged = source.value | merged
            else:
                entries[key.value] = Item(item.value, key.line, item.is_unquoted, item.height)
        return merged | entries

    def _count(self, values: int, depth: int, line: int) -> None:
        self.values += values
        if depth > MAX_DEPTH:
            raise self._error(line, _TOO_DEEP)
        if self.values > MAX_VALUES:
            raise self._error(line, f"over the limit of {MAX_VALUES:,} values, aliases expanded. Use fewer.")

    def _error(self, line: int, message: str) -> BywayError:
        return BywayError(f"{self.place}, line {line}: {message}")
