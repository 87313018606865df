"""What a header means, and in which unit its column is."""

import re
from collections.abc import Iterable, Mapping, Sequence

from byway.errors import BywayError, suggestion
from byway.formats.text import folded
from byway.inputs import follow, named_columns, option_key
from byway.messages import quoted
from byway.topology.units import RATE_UNITS, TIME_UNITS, parse_mbps, parse_milliseconds, parse_number, parsed

Columns = Mapping[str, Sequence[str]]
"""For each column, the other headers that mean it. Letter case, punctuation and a unit do not matter."""

_END_FORMS = (
    "{}",
    "{} end",
    "{} id",
    "side {} device",
    *(
        form
        for thing in ("node", "site", "router", "switch", "endpoint", "device", "host", "hostname", "pop")
        for form in (f"{thing} {{}}", f"{{}} {thing}")
    ),
)
_FROM_WORDS = ("source", "from", "src", "origin", "start", "local")
SOURCE_HEADERS = (
    *(form.format(word) for word in ("a", "u", *_FROM_WORDS) for form in _END_FORMS),
    *(form.format(1) for form in _END_FORMS[1:]),
)
TARGET_HEADERS = (
    *(
        form.format(word)
        for word in ("b", "target", "to", "dst", "dest", "destination", "end", "v", "z", "remote")
        for form in _END_FORMS
    ),
    *(form.format(2) for form in _END_FORMS[1:]),
)
LINK_COLUMNS = {
    "a": SOURCE_HEADERS,
    "b": TARGET_HEADERS,
    "weight": (
        *("weights", "metric", "metrics", "igp", "ospf", "isis"),
        *(
            f"{kind} {word}{plural}"
            for kind in ("igp", "ospf", "isis", "routing", "link", "edge")
            for word in ("weight", "metric", "cost")[: 2 if kind in ("link", "edge") else 3]
            for plural in ("", "s")
        ),
    ),
    "capacity_mbps": (
        *("capacity", "capacities", "cap", "bandwidth", "bandwidths", "bw", "speed", "speeds"),
        *("link speed", "link capacity", "link bandwidth"),
    ),
    "delay_ms": ("delay", "delays", "latency", "latencies", "link delay", "propagation delay"),
    "reverse_weight": ("reverse metric",),
    "reverse_capacity_mbps": ("reverse capacity", "reverse bandwidth"),
    "reverse_delay_ms": ("reverse delay", "reverse latency"),
    "srlg": ("srlgs", "shared risk group", "risk group"),
    "cost": ("costs", "price", "prices"),
    "neighbour": ("neighbor",),
}
COUNTER = re.compile(
    r"(link|edge|circuit|cable|row)?(id|index|idx|no|nr|number|key|name)?|.*(port|interface)\w?"
)
"""A folded header whose numbers only count or name things."""

VAGUE = 4
"""The `precedence` of a header that may as well mean something else."""

_UNIT_TEXTS = {
    "rate": re.compile(r"(?i)(?<![\w/])(?<!\d )([kmgt]?(?:bits?/s(?:ec)?|bps|b/s))\b"),
    "time": re.compile(r"(?i)(?:\bin |[(\[=:] ?)([mnuµμ]s|[mu]sec|(?:milli|micro)?seconds)\b"),
}


def header_meanings(columns: Columns) -> dict[str, str]:
    """The column that each folded header names. The user's `--column` goes before the usual names."""
    usual = {folded(header): name for name, others in columns.items() for header in (*others, name)}
    return usual | {folded(header): name for name in columns for header in named_columns(name)}


def header_meaning(header: str, meanings: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The column that a header names, and the unit that it gives, as in `Capacity (Gbit/s)`."""
    if len(header) > 80:
        return None, None
    whole = meanings.get(folded(header))
    if parts := re.fullmatch(r"(.+?)(?:[\s_(\[-]+(?:in )?|(?<=[a-z])(?=[A-Z]))([a-zA-Zµμ/]+)[)\]]?", header):
        name = meanings.get(folded(parts[1])) or whole
        if name and is_unit(parts[2]):
            return name, parts[2]
    if not whole and _UNIT_TEXTS["rate"].fullmatch(header):
        return meanings.get("mbps") or meanings.get("capacity"), header
    return whole or meanings.get(folded(re.sub(r"\([A-Z]{3}\)|\*", "", header))), None


def is_unit(text: str) -> bool:
    return text.lower() in RATE_UNITS or text.lower() in TIME_UNITS


def is_direction(header: str) -> bool:
    """Whether the header of an end says that the link starts there."""
    return any(word in folded(header) for word in _FROM_WORDS)


def precedence(header: str, column: str) -> int:
    """Of two headers for a column the lower is read: the user's, its very name, a device, a site."""
    typed = folded(header)
    if {typed, folded(_without_unit(header))} & set(map(folded, named_columns(column))):
        follow("columns", option_key(column))
        return 0
    if typed == folded(column):
        return 1
    if re.search("site|pop", typed):
        return VAGUE + 1
    if typed in ("igp", "ospf", "isis", "local", "remote", "cap") or is_unit(header):
        return VAGUE
    return 2 if re.search("device|router|switch|host", typed) else 3


def follow_column(column: str, header: str) -> bool:
    """Whether the user gave this header for the column, in a format whose columns have fixed names."""
    return header in map(str.lower, named_columns(column)) and bool(follow("columns", option_key(column)))


def _without_unit(header: str) -> str:
    return re.sub(r"[\s_(\[-]+[^\s_(\[-]+$", "", header[:80])


def check_named_columns(found: Iterable[str], headers: Iterable[str], place: str) -> None:
    """Refuse a network that lacks a column which the user named. Prices and neighbours may be the offers'."""
    for column in LINK_COLUMNS.keys() - {*found, "a", "b", "cost", "neighbour"}:
        for header in [each for each in named_columns(column) if each.lower() != "none"]:
            raise BywayError(f"{place}: has no column {quoted(header)}. {suggestion(header, headers)}")


def quantity(column: str) -> str | None:
    """`capacity`, `delay` or `demand`, for a column that has a unit."""
    if column.endswith("_ms"):
        return "delay"
    return ("capacity" if "capacity" in column else "demand") if column.endswith("mbps") else None


def value_in(column: str, text: str, unit: str | None, place: str) -> float:
    """The number in a cell. A rate or a time is in its own unit, or else in `unit`, or in Mbit/s or ms."""
    if kind := quantity(column):
        parse, usual = (parse_milliseconds, "ms") if kind == "delay" else (parse_mbps, "Mbps")
        return parsed(place, text, lambda cell: parse(cell, unit or usual))
    return parsed(place, text, parse_number)


def stated_unit(text: str, kind: str) -> str | None:
    """The unit that a title or comment gives, as in `Traffic in Gbit/s`. `Our 100 Gbps core` gives none."""
    found = [match[1] for match in _UNIT_TEXTS["time" if kind == "delay" else "rate"].finditer(text)]
    return found[0] if len(set(map(str.lower, found))) == 1 else None


def given_unit(kind: str) -> str | None:
    """The unit that `--unit` gives for a quantity."""
    unit = follow("units", kind)
    if unit and unit.lower() not in (TIME_UNITS if kind == "delay" else RATE_UNITS):
        examples = "us, ms or s" if kind == "delay" else "bps, kbps, Mbps or Gbps"
        raise BywayError(f"--unit {kind}: {quoted(unit)} is no unit of it. Give one like {examples}.")
    return unit


def in_unit(kind: str, usual: str) -> tuple[float, str]:
    """How many of a format's bare numbers make a Mbit/s or a ms, and their unit."""
    unit = given_unit(kind) or usual
    one = parsed(kind, f"1 {unit}", parse_milliseconds if kind == "delay" else parse_mbps)
    return (round(1 / one) if one < 1 else 1 / one), unit
