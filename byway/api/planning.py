"""Loading a network, and making and changing its plan."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from byway.api.options import UpdateOptions
from byway.errors import BywayError
from byway.files import File, name_of
from byway.formats.loading import load_network
from byway.forwarding.layers.plan import Plan, layer_plan
from byway.forwarding.routing_plan import RoutingPlan, only_analysed
from byway.inputs import guess, reading
from byway.messages import Progress
from byway.schemes.plan_files import is_plan_file, load_plan
from byway.schemes.registry import checked_options, make_plan, missed_guarantee, parse_scheme, scheme_named
from byway.topology import structure
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.schemes.update import PlanUpdate


def load(source: File | Any, *, format: str | None = None, **options: Any) -> Network:
    """The network in a file, or one named like `abilene`, `topohub:sndlib/geant` or `ba:100,3`.

    A NetworkX graph or a Mininet `Topo` is converted. `format` overrides what a file's content suggests.
    `options` are `strict`, `directions`, `columns`, `units`, `sheet`, `custom` and `topo`. What the reader
    changed or guessed comes as an `InputWarning`.
    """
    with reading(**options):
        return load_network(source, format=format)


@overload
def plan(network: Network | File | Any, *, scheme: Literal["proven"] = ..., **options: Any) -> Plan: ...
@overload
def plan(network: Network | File | Any, *, scheme: str, **options: Any) -> RoutingPlan: ...
def plan(network: Network | File | Any, *, scheme: str = "proven", **options: Any) -> RoutingPlan:
    """The scheme's plan for a network, or for anything that `load` takes. `options` are `byway plan`'s flags.

    `proven` delivers every packet with a path left while `survive_links` links (2 unless told otherwise),
    `survive_nodes` nodes and `survive_srlgs` SRLGs are down at once. `layers` is a budget for each
    destination, and what the guarantee leaves of it is spent on larger failures. Most other schemes only
    check a guarantee. Where it does not hold there is a warning, the plan's `guarantee` is None, and
    `verify` gives a witness.
    """
    made = _planned(network, scheme, **options)
    if missed_guarantee(made):
        reason, cure = f"{made.scheme} does not hold", "Use the scheme proven"
        if made.scheme == "proven":
            reason, cure = f"A budget of {made.details['layers']} is too small for", "Raise `layers`"
        warnings.warn(f"{reason} the guarantee. {cure}, or call `verify` for a witness.", stacklevel=2)
    return made


def plan_to_file(source: str, output: Path, scheme: str, **options: Any) -> RoutingPlan:
    """As `plan`, with no warning. A scheme whose plans cannot be stored is refused before any work."""
    if not scheme_named(name := parse_scheme(scheme)[0]).stored:
        raise only_analysed(name, "stored")
    made = _planned(source, scheme, **options)
    made.save(output)
    return made


def plan_from(source: str, scheme: str | None, progress: Progress) -> RoutingPlan:
    """The plan in the file `source`, or with a `scheme` one that is made now for the network `source`."""
    if scheme is None:
        return load_plan(source)
    if is_plan_file(source):
        raise BywayError(f"{source} is a plan, whose scheme is settled. Leave out --scheme.")
    return _planned(source, scheme, progress=progress)


def plan_and_network(source: Any, format: str | None = None) -> tuple[RoutingPlan | None, Network]:
    """The plan that `source` is or names, if any, and the network."""
    source = load_plan(source) if is_plan_file(source) else source
    if isinstance(source, RoutingPlan):
        return source, source.network
    return None, load_network(source, format=format)


def _planned(
    source: Any,
    scheme: str,
    *,
    format: str | None = None,
    largest_component: bool = False,
    bypasses: File | None = None,
    **options: Any,
) -> RoutingPlan:
    name, written = parse_scheme(scheme)
    checked_options(name, options | written)  # Before a large network is read.
    network = adjusted(load(source, format=format), largest_component, bypasses)
    if not isinstance(source, Network):
        require_links(network)
    elif not network.links:  # The caller may be trying every small network.
        guess(network.name, "It has no links, so its plan proves nothing.")
    made = make_plan(network, scheme, **{"source": name_of(source)} | options)
    if network.links:
        return made
    return made.amended(guarantee=None, details={k: v for k, v in made.details.items() if k != "asked"})


def require_links(network: Network) -> None:
    """Refuse a network of which every guarantee would hold, and none mean anything."""
    if not network.links:
        raise BywayError(
            f"{network.name} has no links, so there is nothing to prove. `byway info` shows how it was read."
        )


def adjusted(network: Network, largest_component: bool, bypasses: File | None) -> Network:
    """The network after `--largest-component` and `--bypasses`."""
    network = structure.largest_component(network) if largest_component else network
    if bypasses is None:
        return network
    from byway.schemes.rein.bypasses.offers import augmented, read_offers

    return augmented(network, read_offers(Path(bypasses), network))


def update(plan: RoutingPlan, asked: UpdateOptions, format: str | None, progress: Progress) -> "PlanUpdate":
    """The plan after a change of its network."""
    from byway.schemes.published.edits import edited
    from byway.schemes.update import update_plan

    if not any(vars(asked).values()):
        raise BywayError("Name a change: --network, --add-node, --add-link, --remove-node or --remove-link.")
    layers = layer_plan(plan, "An update")
    now, below = (load(each, format=format) if each else None for each in (asked.network, asked.underlay))
    edits = {f"{name}s": names for name, names in asked if name not in ("network", "underlay")}
    return update_plan(layers, edited(layers, network=now, underlay=below, **edits), progress)
