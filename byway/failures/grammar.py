"""Failures as users ask for them, such as `links:1-3,25%`, `link-pairs` or a file, turned into sets."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, combinations, cycle
from pathlib import Path
from random import Random

from byway.errors import BywayError, errors_at, suggestion
from byway.failures.domain import FailureDomain as FailureDomain
from byway.failures.guarantee import Guarantee
from byway.failures.mixed import MIXED, mixed_failures
from byway.failures.models import EVERY_SRLG, LINKS, MODELS, NODES, UNIFORM, Picking
from byway.failures.models import Failure as Failure
from byway.failures.naming import links_down
from byway.failures.risks import risk_sets
from byway.files import File
from byway.formats.table import read_table
from byway.inputs import change
from byway.topology.draft import some
from byway.topology.network import Network

MAX_FAILURES = 2_000_000
MAX_NAMED = 20_000
"""The limit where each failure is stored or solved for."""
MAX_SETS = 500
WHOLE = "failures"
"""The unit of a set whose failures differ in size. Its own size is their number."""
_EVERY = {
    "links": (LINKS, 1),
    "link-pairs": (LINKS, 2),
    "srlgs": (EVERY_SRLG, 1),
    "srlg-pairs": (EVERY_SRLG, 2),
    "nodes": (NODES, 1),
    "none": (LINKS, 0),
}
KINDS = (*_EVERY, "mixed")
"""The words that take no size."""
NAMES = (*MODELS, *(f"all-{name}" for name in UNIFORM))
"""The words that take sizes."""

NamedFailures = dict[frozenset[int], str]
"""For each set of failed links, its name."""
_COLUMNS = {
    "scenario": ("name", "failure", "event"),
    "link": ("links",),
    "node": ("nodes",),
    "srlg": ("srlgs",),
}


@dataclass(frozen=True)
class FailureSet:
    """The failures of one model and size. Going through it again gives the same failures."""

    domain: FailureDomain
    name: str
    """The text that asks for this set alone."""
    model: str
    size: int
    unit: str
    count: int
    """The number of failures, which can be too large for `len`."""
    exhaustive: bool
    """Whether these are all that were asked about, and no sample."""
    failures: Callable[[], Iterator[Failure]]

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Failure]:
        return self.failures()

    def with_kinds(self) -> Iterator[tuple[str, Failure]]:
        """Each failure after the name of its kind, which is the set's name unless the set is `mixed`."""
        return zip(cycle(MIXED if self.model == "mixed" else [self.name]), self)


def failure_sets(
    domain: FailureDomain, texts: File | Iterable[File], *, samples: int = 200, seed: int = 0
) -> list[FailureSet]:
    """The sets that the texts name, each once, with each model's sizes ascending."""
    if not 1 <= samples <= MAX_FAILURES:
        raise BywayError(f"The number of samples is {samples:,}. Give one from 1 to {MAX_FAILURES:,}.")
    asked: dict[tuple[str, bool], set[int]] = {}
    for text in map(str, [texts] if isinstance(texts, str | os.PathLike) else texts):
        model, colon, listed = (part.strip().lower() for part in text.partition(":"))
        if not colon and model in KINDS:
            asked[model, False] = set()
        elif os.path.exists(text):
            asked[text, False] = set()
        elif model in NAMES:
            sizes = MODELS[model.removeprefix("all-")].sizes(domain, model, listed)
            asked.setdefault((model, True), set()).update(sizes)
        elif colon:
            raise BywayError(f'There is no failure model "{model}". {suggestion(model, NAMES)}')
        else:
            hint = suggestion(text, dict.fromkeys((*KINDS, *NAMES)))
            raise BywayError(f'"{text}" is neither a file nor a kind of failure. {hint}')
    if (count := sum(map(len, asked.values()))) > MAX_SETS:
        raise BywayError(f"That makes {count:,} failure sizes, and the limit is {MAX_SETS}. List fewer.")
    sets: list[FailureSet] = []
    for (word, sized), sizes in asked.items():
        sets += [_sized(domain, word, size, samples, seed) for size in sorted(sizes)]
        sets += [] if sized else [_unsized(domain, word, samples, seed)]
    total = 0
    for each in sets:
        if (total := total + each.count) > MAX_FAILURES:
            sample = f"Sample them with {each.model[4:]}:{each.size}"
            cure = sample if each.model.startswith("all-") else "Lower --samples, or list fewer sizes"
            raise BywayError(f"{each.name} passes the run's limit of {MAX_FAILURES:,} failures. {cure}.")
    return sets


def named_failures(
    network: Network, texts: Iterable[str], *, samples: int = 200, seed: int = 0
) -> NamedFailures:
    """The failures of all the texts that take a link down. One that comes twice keeps its first name."""
    sets = failure_sets(FailureDomain(network, seed=seed), texts, samples=samples, seed=seed)
    if sum(each.count for each in sets) > MAX_NAMED:
        raise BywayError(
            f"{network.name}: more than the limit of {MAX_NAMED:,} failures. "
            "List those that matter in a file, or draw a sample, like links:2."
        )
    named: NamedFailures = {}
    for failure in chain.from_iterable(sets):
        if failure.links:
            named.setdefault(frozenset(failure.links), failure.label(network))
    return named


def failures_up_to(network: Network, guarantee: Guarantee, most: int = MAX_FAILURES) -> FailureSet:
    """Every failure that `guarantee` covers, smallest first, beginning with none. No more than `most`."""
    domain, models = FailureDomain(network), (LINKS, NODES, EVERY_SRLG)
    risks = [(model, thing) for model in models for thing in range(model.count(domain))]
    by_kind = [[risk for risk, (of, _) in enumerate(risks) if of is model] for model in models]
    allowed = list(map(min, (guarantee.links, guarantee.nodes, guarantee.srlgs), map(len, by_kind)))
    sizes, count = range(sum(allowed) + 1), 0
    for size in sizes:
        if (count := count + risk_sets(by_kind, allowed, size)[0]) > most:
            raise BywayError(
                f"{network.name}: {guarantee} passes the limit of {most:,} failures. Ask for fewer."
            )

    def struck(failed: tuple[int, ...]) -> Failure:
        parts = [model.strike(domain, [thing]) for model, thing in map(risks.__getitem__, failed)]
        links = sorted({link for part in parts for link in part.links})
        nodes = tuple(node for part in parts for node in part.nodes)
        return Failure(tuple(links), nodes, " + ".join(part.label(network) for part in parts))

    def failures() -> Iterator[Failure]:
        if not any(allowed[1:]):
            return map(Failure, chain.from_iterable(combinations(domain.own_links, size) for size in sizes))
        return map(struck, chain.from_iterable(risk_sets(by_kind, allowed, size)[1] for size in sizes))

    return FailureSet(domain, str(guarantee), "guarantee", count, WHOLE, count, True, failures)


def listed_set(domain: FailureDomain, failures: list[Failure], name: str = "", model: str = "") -> FailureSet:
    """These failures as a set."""
    return FailureSet(domain, name, model, len(failures), WHOLE, len(failures), True, failures.__iter__)


def usual_failures(domain: FailureDomain) -> str:
    """What is evaluated unless users say otherwise: from one physical link to a quarter of them."""
    model = "underlay-links" if domain.overlay else "links"
    return f"{model}:1-{min(3, UNIFORM[model].count(domain))},10%,25%"


def _sized(domain: FailureDomain, word: str, size: int, samples: int, seed: int) -> FailureSet:
    if word.startswith("all-"):
        return _every(domain, f"{word}:{size}", word, UNIFORM[word.removeprefix("all-")], size)
    model = MODELS[word]

    def failures() -> Iterator[Failure]:
        return (model.sample(domain, Random(f"{seed} {word} {number}"), size) for number in range(samples))

    next(failures())  # What the network lacks for this model is refused before any planning.
    return FailureSet(domain, f"{word}:{size}", word, size, model.unit, samples, False, failures)


def _unsized(domain: FailureDomain, word: str, samples: int, seed: int) -> FailureSet:
    if word in _EVERY:
        model, size = _EVERY[word]
        if model is EVERY_SRLG and model.count(domain) < size:
            raise BywayError(
                f"{domain.network.name} has too few SRLGs for {word}. Give its links some, or fail links."
            )
        return _every(domain, word, f"all-{model.unit.lower()}", model, size)
    if word == "mixed":
        drawn = partial(mixed_failures, domain, samples, seed)
        return FailureSet(domain, word, word, samples, WHOLE, samples, False, drawn)
    return listed_set(domain, _read(domain.network, word), word, f"file-{Path(word).stem}")


def _every(domain: FailureDomain, name: str, word: str, model: Picking, size: int) -> FailureSet:
    def failures() -> Iterator[Failure]:
        return map(partial(model.strike, domain), combinations(range(model.count(domain)), size))

    count = math.comb(model.count(domain), size)
    return FailureSet(domain, name, word, size, model.unit, count, True, failures)


def _read(network: Network, path: str) -> list[Failure]:
    """The failures in a table with a row for each link, node or SRLG. Rows of one name add up."""
    table = read_table(path, _COLUMNS, ("scenario",), "failures")
    if table.ignored:
        change(path, f"Columns that were not read: {some(table.ignored, 12)}.")
    listed: dict[str, Failure] = {}
    for row in table.rows:
        parts = [[row.text(column)] if row.text(column) else [] for column in ("link", "node", "srlg")]
        if not any(parts):
            raise BywayError(f"{row.place}: nothing fails. Fill in a column link (as A:B), node or srlg.")
        with errors_at(row.place):
            down = links_down(network, *parts)
        key = row.text("scenario").casefold().rstrip(".")
        links, nodes, name = listed.get(key, Failure((), (), row.text("scenario")))
        failed = {*nodes, *map(network.number_of, parts[1])}
        listed[key] = Failure(tuple(sorted(down.union(links))), tuple(sorted(failed)), name)
    if not listed:
        raise BywayError(f"{path}: lists no scenario. Add a row for each link, node or SRLG that fails.")
    return list(listed.values())
