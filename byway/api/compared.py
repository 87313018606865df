"""The schemes to compare: names with options such as `hub:layers=20`, plan files, or plans."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ConfigDict

from byway.api.options import NetworkOptions, Texts
from byway.errors import BywayError, suggestion
from byway.failures.domain import FailureDomain, described
from byway.failures.grammar import KINDS, NAMES
from byway.files import File
from byway.forwarding.reconvergence.ideal import IdealPlan
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Progress
from byway.schemes.options import option
from byway.schemes.plan_files import load_plan
from byway.schemes.published.overlay import make_overlay, overlay_of
from byway.schemes.registry import is_scheme, make_plan, options_of, parse_scheme, scheme_names
from byway.topology.network import Network

MAX_SCHEMES = 32

SchemeSource = File | RoutingPlan
Schemes = SchemeSource | Iterable[SchemeSource] | Mapping[str, SchemeSource]
"""The keys of a mapping name the schemes in the results."""
Compared = dict[str, str | RoutingPlan]
"""By name: a plan, or the checked text of a scheme that is yet to be planned."""


class EvaluationOptions(NetworkOptions):
    """The options of `evaluate`. The extra ones are REIN's, and go to the schemes that take them."""

    model_config = ConfigDict(extra="allow")
    schemes: Any = ()
    failures: Texts = option(
        (),
        "MODEL:SIZES",
        "Like nodes:1-4, links:8,25%, all-links:2 or disaster:500 (km). Repeatable. Default: "
        f"links:1-3,10%,25%. Models: {', '.join(NAMES)}. With no size: {', '.join(KINDS)}, or a file.",
    )
    samples: int = option(200, "N", "Failures drawn for each size.")
    seed: int = option(0, "S", "Seeds failures, plans and overlay.", ge=0)
    overlay: str | None = option(None, "SPEC", "Route on an overlay: ba, er, ba:NODES,LINKS or a file.")
    attribute: str | None = option(None, "NAME", "The node attribute that groups nodes. Default: 4 parts.")
    traffic: bool = option(True, "", "Measure each link's traffic ratio.")
    scheduler: str | None = option(None, "ADDRESS", "Run on a Dask cluster.")
    metric: str | None = option(None, "NAME", "delivery, or load: the default with --demands.")
    train: Any = option(None, "FILE", "Earlier traffic for robust. Default: the first half of --demands.")
    vpn_share: float | None = option(None, "S", "The fraction of each demand that takes the VPN detours.")


def named_schemes(schemes: Schemes) -> dict[str, SchemeSource]:
    """Each scheme once, under the text that names it. A plan has its scheme's name, numbered if need be."""
    if isinstance(schemes, Mapping):
        return {str(name): each for name, each in schemes.items()}
    listed = [schemes] if isinstance(schemes, str | os.PathLike | RoutingPlan) else list(schemes)
    named: dict[str, SchemeSource] = {}
    uses = Counter[str]()
    for each in dict.fromkeys(listed):
        uses[name := each.scheme if isinstance(each, RoutingPlan) else str(each)] += 1
        named[f"{name} ({uses[name]})" if uses[name] > 1 else name] = each
    return named


def opened(schemes: Mapping[str, SchemeSource]) -> Compared:
    """The schemes with their plan files read and their options checked."""
    if len(schemes) > MAX_SCHEMES:
        raise BywayError(f"That makes {len(schemes)} schemes, and the limit is {MAX_SCHEMES}. List fewer.")
    return {
        name: each if isinstance(each, RoutingPlan) else _opened(str(each)) for name, each in schemes.items()
    }


def planned(
    scheme: str | RoutingPlan, domain: FailureDomain, source: str | None, progress: Progress
) -> RoutingPlan:
    """The scheme's plan for `domain`. `source` names the network, and may hold demands."""
    if isinstance(scheme, RoutingPlan):
        return scheme
    name, written = parse_scheme(scheme)
    if name == IdealPlan.scheme:
        return IdealPlan(domain.network)  # The registry's has a table too, which takes time and is not read.
    attribute = None if "parts" in written else domain.attribute
    offered = {"seed": domain.seed, "source": source, "overlay": domain.overlay, "attribute": attribute}
    return plan_with(domain.network, scheme, progress=progress, **offered)


def plan_with(network: Network, scheme: str, **offered: Any) -> RoutingPlan:
    """The scheme's plan, made with those of the `offered` options that it takes."""
    taken = options_of(parse_scheme(scheme)[0])
    return make_plan(network, scheme, **{name: offered[name] for name in offered.keys() & taken})


def fitting(plan: RoutingPlan, network: Network, name: str) -> RoutingPlan:
    """The plan, if it has the network's nodes and links under the same numbers."""
    if not _same(plan.network, network):
        raise _foreign(name, plan.network, network)
    return plan


def domain_for(
    network: Network, schemes: Compared, overlay: str | None, attribute: str | None, seed: int
) -> FailureDomain:
    """The domain that all schemes share. A plan brings its overlay along."""
    plans = {name: each for name, each in schemes.items() if isinstance(each, RoutingPlan)}
    brought = {name: found for name, plan in plans.items() if (found := overlay_of(plan))}
    laid = make_overlay(network, overlay, seed) if overlay else next(iter(brought.values()), None)
    for name, found in brought.items():
        if laid and (found.paths != laid.paths or not _same(found.underlay, network)):
            raise _foreign(name, found.network, laid.network if overlay else network)
    routed = laid.network if laid else network
    for name, plan in plans.items():
        fitting(plan, routed, name)
    return FailureDomain(routed, laid, attribute, seed, bypasses_fail=True)


def physical_network(plan: RoutingPlan) -> Network:
    """The network that `plan` was made from: its underlay, if it has one."""
    overlay = overlay_of(plan)
    return overlay.underlay if overlay else plan.network


def _opened(text: str) -> str | RoutingPlan:
    if is_scheme(text):
        parse_scheme(text)
        return text
    if not os.path.exists(text):
        hint = suggestion(text.partition(":")[0], scheme_names())
        raise BywayError(f'"{text}" is neither a scheme nor a plan file. {hint}')
    return load_plan(text)


def _same(one: Network, other: Network) -> bool:
    """Whether node and link numbers mean the same in both. Weights may differ."""
    return one.names == other.names and one.ends.tolist() == other.ends.tolist()


def _foreign(name: str, planned: Network, wanted: Network) -> BywayError:
    return BywayError(
        f"{name}: this plan is for {described(planned)}, whose nodes, links or their order differ from those "
        f"of {described(wanted)}. Give the plan in place of the network, or plan anew."
    )
