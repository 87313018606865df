"""Graphs whose nodes and edges carry free attributes: GML, GraphML, JSON and NetworkX."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from byway.formats.columns import (
    LINK_COLUMNS,
    VAGUE,
    check_named_columns,
    given_unit,
    header_meaning,
    header_meanings,
    is_unit,
    precedence,
    quantity,
    value_in,
)
from byway.formats.readers.edge_list import NUMBERS, UNLIMITED, link_of, weight_cure
from byway.formats.table import are_figures
from byway.formats.text import folded
from byway.messages import quoted
from byway.topology.draft import START_KEY, Draft, clean_name, some
from byway.topology.network import Link, Node
from byway.topology.units import TIME_UNITS

ATTRIBUTE_PREFIX = "attribute."
"""Marks a node attribute whose bare name would be read as the node's label or position."""

NODE_KEYS = {
    "label": "label",
    "latitude": "latitude",
    "lat": "latitude",
    "longitude": "longitude",
    "lon": "longitude",
    "lng": "longitude",
}

_LINK_VALUES = {name: others for name, others in LINK_COLUMNS.items() if name not in ("a", "b")}
_BOOKKEEPING = frozenset({"id", "key", "edgeid", "linkspeed", "linkspeedunits", "forwardfrom"})
_SONET_MBPS = {"oc": 51.84, "stm": 155.52}


class AttributedGraph:
    """Fills a draft, and notes which attribute gave what."""

    def __init__(self, draft: Draft, facts: Mapping[str, str] | None = None) -> None:
        """`facts` are the graph's own attributes, which may give units, as in `capacity_unit`."""
        self.draft = draft
        self._meanings = header_meanings(_LINK_VALUES)
        self._units = self._stated_units(facts or {})
        self._given = {kind: given_unit(kind) for kind in ("capacity", "delay")}
        self._figures: list[str] = []
        self._found: set[str] = set()
        self._used: dict[str, str] = {}
        self._seen: dict[str, tuple[str | None, str | None]] = {}
        self._ranks: dict[str, int] = {}
        self._unweighted: list[str] = []

    def add_node(self, key: str, fields: Mapping[str, str], place: str, *, name: str = "") -> None:
        """Add a node called `name`, or by its label, or by its `name` attribute if its key is a number."""
        known = {"label": name} if name else {}
        attributes = {}
        for field, value in fields.items():
            meaning = NODE_KEYS.get(field.lower())
            if field.lower() == "name" and re.fullmatch(r"n?\d+", key):
                meaning = None if "label" in map(str.lower, fields) else "label"
            if meaning and meaning not in known:
                known[meaning] = value
            elif value and (field, value) != ("id", key):
                attributes[field.removeprefix(ATTRIBUTE_PREFIX)] = value
        latitude, longitude = (
            _value(axis, known.get(axis, ""), None, f"{place}, {axis}") for axis in ("latitude", "longitude")
        )
        self.draft.add_node(key, place, known.get("label", ""), (latitude, longitude), attributes)
        if attributes.get("Internal") == "0":
            self.draft.remark("Nodes marked as external, kept", self.draft.nodes[key].name)
        if attributes.get("hyperedge") == "1":
            self.draft.remark("Junctions of several links, kept as nodes", self.draft.nodes[key].name)

    def add_group(self, key: str, fields: Mapping[str, str], place: str, *, is_linked: bool) -> None:
        """A frame around other nodes in a drawing. It is a node only where an edge ends at it."""
        if is_linked:
            self.add_node(key, fields, place)
        what = (
            "Groups with edges of their own, kept as nodes"
            if is_linked
            else "Groups in the drawing, left out"
        )
        self.draft.remark(what, fields.get("label") or key)

    def add_edge(self, a: str, b: str, fields: Mapping[str, str], place: str, *, one_way: bool) -> None:
        found: dict[str, tuple[str, str, str | None]] = {}
        for name, value in fields.items():
            if name not in self._seen:
                meaning, _ = self._seen[name] = header_meaning(name, self._meanings)
                self._ranks[name] = precedence(name, meaning) if meaning else 0
                self._figures += [name] * are_figures(name, [value])
            meaning, unit = self._seen[name]
            if meaning == "capacity_mbps" and value.lower() in UNLIMITED:
                self.draft.remark(
                    "Capacities with no limit, taken as unknown", f"{self._name(a)}–{self._name(b)}"
                )
                self._used.setdefault(name, name)
            elif meaning and self._ranks[name] == VAGUE and not value[:1].isdecimal():
                continue  # Such as `ospf: enabled`.
            elif (
                meaning
                and value
                and (meaning not in found or self._ranks[name] < self._ranks[found[meaning][0]])
            ):
                kind = quantity(meaning) or ""
                own = self._stated_units(fields).get(kind) if kind and self._has_units(fields) else None
                found[meaning] = name, value, self._given.get(kind) or unit or own or self._units.get(kind)
        if "weight" not in found and fields.get("value"):
            found["weight"] = "value", fields["value"], None
        if "capacity_mbps" not in found or found["capacity_mbps"][0] == "LinkSpeed":
            found |= _zoo_speed(fields)
        if not one_way and fields.get(START_KEY) == self._name(b):
            a, b = b, a
        link = self._link(a, b, found, place)
        self.draft.add_link(link, place, one_way=one_way)
        if "weight" not in found:
            self._unweighted.append(self.draft.shown(link))

    def close(self, *, may_hold_weights: bool = True) -> None:
        """Write the notes, once every edge is in."""
        check_named_columns(self._found, self._seen, self.draft.place)
        if self._used:
            self.draft.notes.append(f"Link attributes that were read: {some(self._used.values(), 12)}.")
        unread = [name for name in self._seen if name not in self._used and folded(name) not in _BOOKKEEPING]
        unread = [name for name in unread if not self._has_units([name])]
        figures = [name for name in unread if name in self._figures]
        text = f"Link attributes that were not read: {some(unread, 12)}."
        if figures:
            self.draft.tell(
                text, weight_cure(figures) if may_hold_weights and "weight" not in self._found else ""
            )
        elif unread:
            self.draft.notes.append(text)
        if "weight" in self._found:
            for link in self._unweighted:
                self.draft.remark("Links with no weight, given 1", link, "Fill the weights in.")
        elif "cost" in self._found:
            self.draft.note_no_weights()
            self.draft.tell("Costs are read as prices.", weight_cure(["cost"]))
        else:
            self.draft.note_no_weights()

    def _name(self, key: str) -> str:
        return self.draft.nodes.get(key, Node("")).name

    @staticmethod
    def _has_units(names: Iterable[str]) -> bool:
        return any(name.lower().endswith(("unit", "units")) for name in names)

    def _stated_units(self, fields: Mapping[str, str]) -> dict[str, str]:
        """The units in attributes such as `capacity_unit`, by quantity."""
        units = {}
        for name, unit in fields.items():
            if self._has_units([name]) and is_unit(unit):
                subject = folded(name).removesuffix("s").removesuffix("unit")
                column = self._meanings.get(
                    subject or ("delay" if unit.lower() in TIME_UNITS else "capacity")
                )
                units[quantity(column or "") or ""] = unit
        return units

    def _link(self, a: str, b: str, found: Mapping[str, tuple[str, str, str | None]], place: str) -> Link:
        numbers = {}
        for meaning, (name, value, unit) in found.items():
            self._used[name] = _use(name, meaning, unit)
            self._found.add(meaning)
            if not unit and value[-1:].isdecimal() and (kind := quantity(meaning)):
                self.draft.bare.add(kind)
            if meaning in NUMBERS:
                numbers[meaning] = _value(meaning, value, unit, f"{place}, {quoted(name)}")
        srlgs, neighbour = (
            clean_name(found[key][1]) if key in found else "" for key in ("srlg", "neighbour")
        )
        return link_of(a, b, numbers, srlgs, neighbour)


def as_texts(fields: Mapping[Any, object]) -> dict[str, str]:
    """The attributes that are values or lists of values, as text. A `pos` becomes `x` and `y`."""
    texts: dict[str, str] = {}
    for name, value in fields.items():
        value = value.tolist() if hasattr(value, "tolist") else value
        if name == "pos" and isinstance(value, list | tuple) and len(value) == 2:
            texts |= as_texts({"x": value[0], "y": value[1]})
        elif isinstance(value, list | tuple | set | frozenset):
            parts = [str(part) for part in value if isinstance(part, str | int | float)]
            texts[clean_name(str(name))] = clean_name(
                ";".join(sorted(parts) if isinstance(value, set) else parts)
            )
        elif value is not None and not isinstance(value, Mapping):
            texts[clean_name(str(name))] = clean_name(str(value))
    return texts


def _use(name: str, meaning: str, unit: str | None) -> str:
    if name == "LinkLabel":
        return "LinkLabel as a SONET or SDH line rate"
    if meaning.endswith(("_mbps", "_ms")) and name != meaning:
        *quantity, usual = meaning.replace("mbps", "Mbit/s").split("_")
        return f"{name} as {' '.join(quantity)} in {unit or usual}"
    return name if name.removesuffix("s") == meaning.removesuffix("s") else f"{name} as {meaning}"


def _value(meaning: str, text: str, unit: str | None, place: str) -> float | None:
    return None if text.lower() in ("", "nan", "none") else value_in(meaning, text, unit, place)


def _zoo_speed(fields: Mapping[str, str]) -> dict[str, tuple[str, str, str | None]]:
    """The Topology Zoo's speed in bit/s, or else the line rate of a label such as `OC-192c`."""
    if fields.get("LinkSpeedRaw"):
        return {"capacity_mbps": ("LinkSpeedRaw", fields["LinkSpeedRaw"], "bit/s")}
    if fields.get("LinkSpeed"):
        return {"capacity_mbps": ("LinkSpeed", fields["LinkSpeed"], fields.get("LinkSpeedUnits"))}
    if rate := re.fullmatch(r"(oc|stm)[- ]?([0-9]{1,3})c?(/stm-?\d+)?", fields.get("LinkLabel", "").lower()):
        return {"capacity_mbps": ("LinkLabel", f"{_SONET_MBPS[rate[1]] * int(rate[2]):.2f}", None)}
    return {}
