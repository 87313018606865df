"""Rates and times as people write them: `10G`, `155 Mbit/s`, `5ms`, `2s`."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator

from byway.errors import BywayError
from byway.messages import quoted

_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_BITS = ("b", "bps", "b/s", "bit", "bits", "bit/s", "bits/s", "bit/sec", "bits/sec")
RATE_UNITS: Mapping[str, float] = {
    **{prefix + bits: mbps for prefix, mbps in _PREFIXES.items() for bits in ("", *_BITS)},
    **dict.fromkeys(("bps", "b/s", "bit/s", "bits/s"), 1e-6),
    **dict.fromkeys(("ge", "gbe"), 1e3),
}
TIME_UNITS: Mapping[str, float] = {
    "ns": 1e-6,
    **dict.fromkeys(("us", "µs", "μs", "usec", "microseconds"), 1e-3),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1e3),
    **dict.fromkeys(("min", "minute", "minutes"), 6e4),
    "h": 3.6e6,
}
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?)\s*(\S*)", re.ASCII)


def parsed(place: str, text: str, parse: Callable[[str], float]) -> float:
    """The value that `parse` reads in a user's text. Where there is none, the error names the `place`."""
    try:
        return parse(text)
    except ValueError as error:
        raise BywayError(f"{place}: {error}") from error


def parse_share(text: str) -> float:
    """A fraction or a percentage.

    >>> parse_share("80%"), parse_share("0.8")
    (0.8, 0.8)
    """
    return parse_number(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)


def parse_number(value: object) -> float:
    """A finite number, with a decimal point or comma. Like the others here, it raises `ValueError`."""
    return _quantity(value, {}, "", "a number. Write it like 12 or 2.5")


def parse_mbps(value: object, bare_unit: str = "Mbps") -> float:
    """A rate in Mbit/s.

    >>> parse_mbps("2.5G"), parse_mbps("64 kbit/s"), parse_mbps(100)
    (2500.0, 0.064, 100.0)
    """
    if re.search(r"[kKMGT]B(/s|ps)$", str(value)) or re.fullmatch(r"[kKMGT]B(/s|ps)", bare_unit):
        raise ValueError(f"{quoted(value)} may count bytes or bits. Give bits a second, like 800 Mbit/s.")
    return _not_negative(_quantity(value, RATE_UNITS, bare_unit, "a rate. Write it like 100M or 10G"))


def parse_milliseconds(value: object, bare_unit: str = "ms") -> float:
    """A time in ms.

    >>> parse_milliseconds("2s"), parse_milliseconds("250 us"), parse_milliseconds("1,5")
    (2000.0, 0.25, 1.5)
    """
    return _not_negative(_quantity(value, TIME_UNITS, bare_unit, "a time. Write it like 5ms or 2s"))


def number_text(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(number)).removesuffix(".0")


def rate_text(mbps: float) -> str:
    """The rate as `parse_mbps` reads it: `9.92G`, `155M`."""
    in_giga = f"{mbps / 1000:g}G"
    return in_giga if mbps >= 1000 and parse_mbps(in_giga) == mbps else f"{number_text(mbps)}M"


def rate(mbps: float) -> str:
    """A number of Mbit/s, rounded for people."""
    return f"{mbps:,.0f}" if mbps >= 100 else f"{mbps:.3g}"


def _quantity(value: object, units: Mapping[str, float], bare_unit: str, wanted: str) -> float:
    text = " ".join(str(value).replace("−", "-").split())
    match = _QUANTITY.fullmatch(text) if len(text) < 80 else None
    unit = (match[2] or bare_unit).lower() if match else ""
    if not match or (unit and unit not in units):
        raise ValueError(f"{quoted(value)} is not {wanted}.")
    digits = match[1]
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise ValueError(f"{quoted(value)} may mean {readings}. Write the one that you mean.")
    scale = units.get(unit, 1.0)
    digits = digits.replace(",", ".")
    number = float(digits) if scale == 1 else float(Decimal(digits) * Decimal(repr(scale)))
    if not math.isfinite(number):
        raise ValueError(f"{quoted(value)} is too large. Give a smaller number.")
    return number


def _not_negative(number: float) -> float:
    if number < 0:
        raise ValueError("The value is negative. Give 0 or more.")
    return number


Number = Annotated[float, BeforeValidator(parse_number)]
Mbps = Annotated[float, BeforeValidator(lambda value: parse_mbps(value))]
Milliseconds = Annotated[float, BeforeValidator(lambda value: parse_milliseconds(value))]
