"""What `plan`, `verify` and `trace` do for the scheme `rein`."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import typer

from byway.cli._rein import ReinOptions
from byway.errors import BywayError
from byway.failures.guarantee import Guarantee
from byway.failures.naming import links_down
from byway.forwarding.paths.paths import path_data
from byway.report.plan import routing as rein_routing
from byway.report.terminal import print_json, progress_bar, say
from byway.schemes.rein.options import ReinOptions as Options
from byway.schemes.rein.plan_file import load_rein_plan
from byway.schemes.rein.planner import build_rein
from byway.topology.arcs import Arcs
from byway.topology.network import Network


def plan(network: Network, source: str, options: ReinOptions, output: Path, as_json: bool) -> None:
    made = build_rein(
        network, Options(source=source, **{k: v for k, v in vars(options).items() if v is not None})
    )
    made.save(output)
    facts, holds = rein_routing.plan_report(made, output)
    if as_json:
        print_json(facts)
    else:
        rein_routing.show_plan(made, output, facts)
    if not holds:
        raise typer.Exit(1)


def verify(path: Path, links: int | None, nodes: int | None, srlgs: int | None, as_json: bool) -> None:
    """With sizes, whether every such failure has stored detours. Without, whether the plan's claims hold."""
    stored, sizes = load_rein_plan(path), (links or 0, nodes or 0, srlgs or 0)
    if min(sizes) < 0:
        raise BywayError("A number of failures cannot be negative. Give 0 or more.")
    asked = (links, nodes, srlgs) != (None, None, None)
    with progress_bar("Measuring") as progress:
        guarantee = Guarantee(links=sizes[0], nodes=sizes[1], srlgs=sizes[2])
        verdict = stored.check(guarantee) if asked else stored.check_claims(progress)
    witness, false = verdict.witness, verdict.false_claims
    if as_json:
        print_json(
            {"holds": not (witness or false), "witness": witness and asdict(witness), "false_claims": false}
        )
    else:
        say(verdict)
    if witness or false:
        raise typer.Exit(1)


def trace(
    path: Path,
    source: str,
    destination: str,
    failed: tuple[Iterable[str], Iterable[str], Iterable[str]],
    as_json: bool,
) -> None:
    """`failed` holds the names of links, of nodes and of SRLGs."""
    stored = load_rein_plan(path)
    network, down = stored.network, links_down(stored.network, *failed)
    if source == destination:
        raise BywayError(f"{source} is both source and destination. Name two nodes.")
    connected = bool(Arcs(network, down).joined[network.number_of(source), network.number_of(destination)])
    ways, vpn_ways = (
        [path_data(network, way) for way in stored.routes(source, destination, down, vpn)]
        for vpn in (False, True)
    )
    planned, delivered = not down or down in stored.reroutes, sum(way["share"] for way in ways) > 1 - 1e-6
    if as_json:
        ends = {"source": source, "destination": destination, "failed_links": sorted(down)}
        fate = {"delivered": delivered, "connected": connected, "planned": planned}
        print_json(ends | fate | {"paths": ways, "vpn_paths": vpn_ways})
    elif not ways:
        say(f"Lost, {'although a' if connected else 'as no'} path is left from {source} to {destination}.")
    else:
        if not planned:
            say("This failure is outside the plan, so its detours were computed now.\n")
        rein_routing.show_paths(ways)
        if vpn_ways != ways:
            say("\nVPN traffic")
            rein_routing.show_paths(vpn_ways)
    if connected and not delivered:
        raise typer.Exit(1)
