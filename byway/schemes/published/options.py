"""The options of the published schemes, checked once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from byway.errors import BywayError, suggestion
from byway.failures.limits import MAX_LAYERS
from byway.forwarding.layers.selection import Selection

SELECTIONS = {
    "dynamic": Selection.LATER,
    "isolating": Selection.ISOLATING,
    "static": Selection.STATIC_OR_MOST,
    "static-plain": Selection.STATIC_OR_PLAIN,
}
_RANGES = {
    "seed": (0, None),
    "layers": (1, MAX_LAYERS),
    "random_layers": (0, MAX_LAYERS),
    "parts": (1, None),
    "cap": (1, None),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """`docs/reference/schemes.md` says what each does."""

    seed: int = 0
    layers: int | None = None
    selection: str = "dynamic"
    group: bool = False
    random_layers: int = 2
    attribute: str | None = None
    parts: int | None = None
    cap: int | None = None
    alpha: float = 1.0
    beta: float = 1.0
    allow_loops: bool = False

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, least, most))
        for name in ("alpha", "beta"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise BywayError(f"{flag(name)} is {value!r}. Give a number from 0.")
            object.__setattr__(self, name, float(value))
        if not isinstance(self.selection, str) or self.selection not in SELECTIONS:
            hint = suggestion(str(self.selection), SELECTIONS)
            raise BywayError(f'There is no selection "{self.selection}". {hint}')
        if self.attribute is not None and self.parts is not None:
            raise BywayError("--attribute and --parts both say which nodes belong together. Give only one.")


def flag(option: str) -> str:
    """The option as the command line spells it."""
    return "--" + option.replace("_", "-")


def whole_number(option: str, value: object, least: int, most: int | None = None) -> int:
    """The value of `option`, which must be a whole number in the range."""
    if not isinstance(value, Integral) or int(value) < least or (most is not None and int(value) > most):
        upper = "" if most is None else f" to {most:,}"
        raise BywayError(f"{flag(option)} is {value!r}. Give a whole number from {least}{upper}.")
    return int(value)
