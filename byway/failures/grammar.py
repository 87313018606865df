"""Failures as users ask for them, such as `links:1-3,25%`, turned into seeded sets."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from random import Random

from byway.errors import BywayError, suggestion
from byway.failures.domain import FailureDomain
from byway.failures.models import MODELS, UNIFORM, Failure, disaster

__all__ = [
    "MAX_FAILURES",
    "NAMES",
    "Failure",
    "FailureDomain",
    "FailureSet",
    "failure_sets",
    "usual_failures",
]

MAX_FAILURES = 2_000_000
MAX_SETS = 500
DISASTER = "disaster"
NAMES = (*MODELS, DISASTER, *(f"all-{name}" for name in UNIFORM))
_SIZE = re.compile(r"(?P<first>\d{1,9})(?:[-–](?P<last>\d{1,9}))?|(?P<share>\d{1,3}(?:\.\d{1,9})?) ?%")


@dataclass(frozen=True)
class FailureSet:
    """The failures of one model and size. Going through it again gives the same failures."""

    domain: FailureDomain
    model: str
    size: int
    samples: int
    seed: int

    @property
    def exhaustive(self) -> bool:
        """Whether these are all sets of the size, and no sample."""
        return self.model.startswith("all-")

    @property
    def unit(self) -> str:
        """What the size counts."""
        return "km" if self.model == DISASTER else MODELS[self.model.removeprefix("all-")].unit

    @property
    def count(self) -> int:
        """The number of failures, which can be too large for `len`."""
        if not self.exhaustive:
            return self.samples
        return math.comb(MODELS[self.model.removeprefix("all-")].count(self.domain), self.size)

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Failure]:
        domain = self.domain
        draws = (Random(f"{self.seed} {self.model} {number}") for number in range(self.samples))
        if self.model == DISASTER:
            return (disaster(domain, random, self.size) for random in draws)
        model = MODELS[self.model.removeprefix("all-")]
        if self.exhaustive:
            return (
                model.strike(domain, part) for part in combinations(range(model.count(domain)), self.size)
            )
        return (model.strike(domain, model.draw(domain, random, self.size)) for random in draws)


def failure_sets(domain: FailureDomain, asked: Iterable[str], *, samples: int, seed: int) -> list[FailureSet]:
    """The sets that texts like `nodes:1-4` name, each once, with each model's sizes ascending."""
    if not 1 <= samples <= MAX_FAILURES:
        raise BywayError(f"The number of samples is {samples:,}. Give one from 1 to {MAX_FAILURES:,}.")
    sizes: dict[str, set[int]] = {}
    for text in asked:
        model, _, listed = (part.strip().lower() for part in text.partition(":"))
        if model not in NAMES:
            raise BywayError(f'There is no failure model "{model}". {suggestion(model, NAMES)}')
        sizes.setdefault(model, set()).update(_sizes(domain, model, listed))
    if (count := sum(map(len, sizes.values()))) > MAX_SETS:
        raise BywayError(f"That makes {count:,} failure sizes, and the limit is {MAX_SETS}. List fewer.")
    sets = [FailureSet(domain, model, k, samples, seed) for model in sizes for k in sorted(sizes[model])]
    total = 0
    for failures in sets:
        if (total := total + failures.count) > MAX_FAILURES:
            cure = f"Sample them with {failures.model[4:]}:{failures.size}"
            raise BywayError(
                f"{failures.model}:{failures.size} passes the run's limit of {MAX_FAILURES:,} failures. "
                f"{cure if failures.exhaustive else 'Lower --samples, or list fewer sizes'}."
            )
    return sets


def usual_failures(domain: FailureDomain) -> str:
    """What is evaluated unless users say otherwise: from one physical link to a quarter of them."""
    model = "underlay-links" if domain.overlay else "links"
    return f"{model}:1-{min(3, MODELS[model].count(domain))},10%,25%"


def _sizes(domain: FailureDomain, model: str, listed: str) -> set[int]:
    if model == DISASTER:
        return _radii(domain, listed)
    kind = MODELS[model.removeprefix("all-")]
    count, sizes = kind.count(domain), set[int]()
    if not count:
        raise BywayError(f"{domain.network.name} has no {kind.unit}. Add some, or choose other failures.")
    for word in listed.split(","):
        if not (found := _SIZE.fullmatch(word.strip())):
            raise BywayError(
                f'{model}: "{word}" is not a size. Give counts, ranges or shares, like {model}:1-3,8,25%.'
            )
        if found["share"]:
            share = float(found["share"]) / 100
            first = last = max(int(share * count + 0.5), share > 0) if share <= 1 else count + 1
        else:
            first, last = sorted((int(found["first"]), int(found["last"] or found["first"])))
        if last > count:
            raise BywayError(f"{model}:{word.strip()} is more than all {count:,} {kind.unit}. Ask for fewer.")
        sizes.update(range(first, last + 1))
    if model == "same-attribute":
        _ = domain.groups  # An unknown attribute is refused before any planning.
    return sizes


def _radii(domain: FailureDomain, listed: str) -> set[int]:
    words = [word.strip().removesuffix("km").strip() for word in listed.split(",")]
    if not all(re.fullmatch(r"0*[1-9]\d{0,4}", word) for word in words):
        raise BywayError(
            f'disaster: "{listed}" is not a list of radii. Give whole km, like disaster:100,500.'
        )
    _ = domain.geography  # A network without coordinates is refused before any planning.
    return set(map(int, words))
