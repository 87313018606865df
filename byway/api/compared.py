"""The schemes to compare, each a name with options, such as `hub:layers=20`, or a plan file."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from byway.errors import BywayError, suggestion
from byway.failures.domain import FailureDomain, described
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.plan_file import FORMAT, load_plan
from byway.forwarding.layers.selection import Selection
from byway.messages import Progress
from byway.schemes.published.overlay import make_overlay, overlay_of
from byway.schemes.registry import SCHEMES, make_plan, options_of
from byway.topology.network import Network

IDEAL = "ideal"
BASELINES = ("none", IDEAL)
USUAL_SCHEMES = ("proven", "lfa", *BASELINES)
MAX_SCHEMES = 32
_TEXT_OPTIONS = ("attribute", "selection")
_SWITCHES = ("allow_loops", "group")
_TRUTH = {"": True, "true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class ComparedScheme:
    """A scheme that is yet to be planned, or else a `stored` plan."""

    name: str
    scheme: str
    options: Mapping[str, Any] = field(default_factory=dict)
    stored: Plan | None = None

    def plan(self, domain: FailureDomain, progress: Progress | None = None) -> Plan | None:
        """The plan for `domain`, or None for ideal reconvergence."""
        if self.stored:
            return None if self.stored.selection is Selection.RECOMPUTED else self.stored
        if self.scheme == IDEAL:
            return None
        options: dict[str, Any] = {"seed": domain.seed, "overlay": domain.overlay, "progress": progress}
        if "attribute" in options_of(self.scheme) and "parts" not in self.options:
            options["attribute"] = domain.attribute
        return make_plan(domain.network, self.scheme, **(options | dict(self.options)))


def is_plan_file(source: str) -> bool:
    """Whether `source` names a plan, and no network."""
    try:
        if not os.path.isfile(source):
            return False
        with open(source, "rb") as file:
            head = file.read(1 << 20).replace(b"\0", b"")  # UTF-16 has a zero beside each letter.
            return re.search(rf'"format"\s*:\s*"{FORMAT}"'.encode(), head) is not None
    except OSError:
        return False


def contenders_of(texts: Sequence[str]) -> list[ComparedScheme]:
    """The contenders that users named, each once."""
    if len(set(texts)) > MAX_SCHEMES:
        raise BywayError(f"That makes {len(set(texts))} schemes, and the limit is {MAX_SCHEMES}. List fewer.")
    return [_contender(text) for text in dict.fromkeys(texts)]


def domain_for(
    network: Network,
    contenders: Sequence[ComparedScheme],
    overlay: str | None,
    attribute: str | None,
    seed: int,
) -> FailureDomain:
    """The domain that all contenders share. A stored plan brings its overlay along."""
    stored = {contender.name: contender.stored for contender in contenders if contender.stored}
    brought = {name: found for name, plan in stored.items() if (found := overlay_of(plan))}
    laid = make_overlay(network, overlay, seed) if overlay else next(iter(brought.values()), None)
    for name, found in brought.items():
        if laid and (found.paths != laid.paths or not _same(found.underlay, network)):
            raise _foreign(name, found.network, laid.network if overlay else network)
    routed = laid.network if laid else network
    for name, plan in stored.items():
        if not _same(plan.network, routed):
            raise _foreign(name, plan.network, routed)
    return FailureDomain(routed, laid, attribute, seed, bypasses_fail=True)


def physical_network(plan: Plan) -> Network:
    """The network that `plan` was made from: its underlay, if it has one."""
    overlay = overlay_of(plan)
    return overlay.underlay if overlay else plan.network


def _contender(text: str) -> ComparedScheme:
    scheme, _, listed = text.partition(":")
    if scheme in SCHEMES:
        return ComparedScheme(text, scheme, dict(_option(scheme, word) for word in listed.split(",") if word))
    if not os.path.exists(text):
        raise BywayError(f'"{text}" is neither a scheme nor a plan file. {suggestion(scheme, SCHEMES)}')
    plan = load_plan(text)
    return ComparedScheme(text, plan.scheme, stored=plan)


def _option(scheme: str, word: str) -> tuple[str, Any]:
    typed, _, value = (part.strip() for part in word.partition("="))
    known = sorted(name.replace("_", "-") for name in options_of(scheme) - {"overlay", "progress"})
    if typed.replace("_", "-") not in known:
        raise BywayError(f'The scheme {scheme} has no option "{typed}". {suggestion(typed, known)}')
    name = typed.replace("-", "_")
    try:
        if name in _SWITCHES:
            return name, _TRUTH[value.lower()]
        if name in _TEXT_OPTIONS:
            return name, value
        return name, int(value) if value.isdecimal() else float(value)
    except (KeyError, ValueError):
        wanted = "true or false" if name in _SWITCHES else "a number"
        raise BywayError(f'{scheme}: {typed} is "{value}". Give {wanted} after "{typed}=".') from None


def _same(one: Network, other: Network) -> bool:
    """Whether node and link numbers mean the same in both. Weights may differ."""
    return one.names == other.names and one.ends.tolist() == other.ends.tolist()


def _foreign(name: str, planned: Network, wanted: Network) -> BywayError:
    return BywayError(
        f"{name}: this plan is for {described(planned)}, whose nodes, links or their order differ from those "
        f"of {described(wanted)}. Give the plan in place of the network, or plan anew."
    )
