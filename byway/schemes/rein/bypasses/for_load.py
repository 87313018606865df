"""From the options of `byway bypass --load` to a choice: the scheme, the traffic and the upgrades."""

from collections.abc import Sequence
from dataclasses import replace

from byway.analysis.load.any_routing import AnyRouting, any_routing
from byway.analysis.load.demands import adjusted, demands_for
from byway.errors import BywayError
from byway.failures.grammar import named_failures
from byway.schemes.options import flag, with_unit
from byway.schemes.registry import SCHEMES, make_plan, options_of, parse_scheme
from byway.schemes.rein.bypasses.cheapest import cheapest_relief
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.bypasses.relief import Relief, rein_planner
from byway.schemes.rein.bypasses.selection import Budget
from byway.schemes.rein.bypasses.target import LoadTarget, Planner, Purchase
from byway.schemes.rein.bypasses.upgrades import Upgrade, priced_upgrades, read_upgrades
from byway.schemes.rein.options import BypassOptions, CspfOptions
from byway.topology.demands import Demands
from byway.topology.network import Link, Network
from byway.topology.units import parse_mbps

_OF_REIN = ("algorithm", "hose", "paths", "gap", "rejoin")


def judged_scheme(options: BypassOptions) -> str:
    """`--algorithm ospf` alone means OSPF itself, not REIN's detours on its paths."""
    return options.scheme or ("ospf" if options.algorithm.lower() == "ospf" else "rein")


def choose_for_load(
    network: Network,
    offers: Sequence[Link],
    chosen: tuple[int, ...],
    options: BypassOptions,
    load: float,
    budget: Budget,
) -> tuple[Relief, AnyRouting | None]:
    """What to buy besides the `chosen` offers, and where links overload, whether routing alone could do."""
    traffic = demands_for(network, options.source or "", options.demands)
    traffic = adjusted(traffic, options.scale, options.both_directions)
    for text in traffic.notes:
        options.report(text)
    # The delay bounds the offers, not the paths.
    routing = options.model_copy(update={"max_delay": None, "demands": replace(traffic, notes=())})
    network, te, _ = routing.resolve(network, options.algorithm)
    upgrades = _upgrades(network, options)
    planner, blind = (
        (rein_planner(network, te), False) if judged_scheme(options) == "rein" else _planner(routing)
    )
    failures = named_failures(augmented(network, offers), options.failures(network))
    target = LoadTarget(
        network, offers, traffic.mbps, failures, load, planner, te.solver_limits, budget, blind
    )
    relief = cheapest_relief(target, chosen, upgrades)
    overloaded = any(strain.excess for strain in relief.before)
    return relief, _any_routing(target, Purchase(chosen), traffic) if overloaded else None


def _planner(options: BypassOptions) -> tuple[Planner, bool]:
    """How the scheme plans, and whether it is known to take no account of capacities."""
    name, written = parse_scheme(scheme := judged_scheme(options))
    given, taken = options.model_fields_set.intersection(_OF_REIN), options_of(name)
    for idle in sorted(given - taken) if options.scheme else ():
        raise BywayError(f"{flag(idle)} has no effect on the scheme {name}. Leave it out.")
    solves = name in SCHEMES and issubclass(SCHEMES[name].model, CspfOptions)
    names = ({*given, "demands", "protect"} & taken) if solves else set()
    passed = {each: getattr(options, each) for each in names} | (
        {"report": lambda text: None} if solves else {}
    )
    blind = name in SCHEMES and not solves and "demands" not in written
    return lambda network: make_plan(network, scheme, **passed), blind


def _upgrades(network: Network, options: BypassOptions) -> list[Upgrade]:
    step_mbps = with_unit("--upgrade-step", options.upgrade_step, parse_mbps)
    if options.upgrade_price is None:
        if step_mbps is not None:
            raise BywayError("--upgrade-step has no price. Give --upgrade-price too.")
        return read_upgrades(options.upgrades, network) if options.upgrades else []
    if options.upgrades:
        raise BywayError("--upgrades and --upgrade-price both say what is on offer. Give one of them.")
    if step_mbps is not None and not step_mbps > 0:
        raise BywayError("--upgrade-step adds nothing. Give a rate above 0, like 100G.")
    return priced_upgrades(network, options.upgrade_price, step_mbps)


def _any_routing(target: LoadTarget, bought: Purchase, traffic: Demands) -> AnyRouting:
    network, failures = target.network_with(bought), target.failed(bought, target.failures)
    return any_routing(network, traffic, failures, target.measured(bought).ceilings(network), target.load)
