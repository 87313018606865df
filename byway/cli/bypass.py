from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from byway.cli import _rein
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.cli._rein import option
from byway.errors import BywayError
from byway.files import write_text
from byway.formats.loading import load_network
from byway.formats.writers import WRITERS
from byway.messages import note
from byway.report.terminal import print_json
from byway.topology.network import Link, Network
from byway.topology.units import parse_mbps, parse_milliseconds


def command(
    source: NetworkArgument,
    offer_files: Annotated[
        list[Path] | None, option("--offers", "FILE", "Bypasses on offer, as an edge list. Repeatable.")
    ] = None,
    neighbours: Annotated[
        list[str] | None,
        option("--neighbour", "NETWORK", "Offers between the cities shared with it. Repeatable."),
    ] = None,
    connectivity: Annotated[
        int, option("--connectivity", "C", "No fewer failures may part the ends of a link. Default: 3.")
    ] = 3,
    min_capacity: Annotated[str | None, option("--min-capacity", "RATE", "Leave out smaller offers.")] = None,
    max_delay: Annotated[str | None, option("--max-delay", "TIME", "Leave out slower offers.")] = None,
    max_bypasses: Annotated[int | None, option("--max-bypasses", "N", "Choose at most N.", min=0)] = None,
    max_neighbours: Annotated[int | None, option("--max-neighbours", "N", "Use at most N.", min=0)] = None,
    load: Annotated[
        float | None,
        option("--load", "L", "Then add bypasses until no failure loads a link above this fraction."),
    ] = None,
    demands: _rein.DemandsOption = None,
    protect: _rein.ProtectOption = None,
    algorithm: _rein.AlgorithmOption = None,
    hose: _rein.HoseOption = None,
    paths: _rein.PathsOption = None,
    peer: _rein.PeerOption = None,
    gap: _rein.GapOption = None,
    time_limit: _rein.TimeLimitOption = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the network with the chosen bypasses."),
    ] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Choose the cheapest bypasses through neighbouring networks that cure the weak spots.

    Exits 1 where a target cannot be met, and names the links and the best that can.
    """
    from byway.report.plan.bypasses import choice_facts, show_choice
    from byway.schemes.rein.bypasses.offers import augmented
    from byway.schemes.rein.bypasses.relief import relieve
    from byway.schemes.rein.bypasses.selection import Budget, select_for_connectivity
    from byway.topology.arcs import with_peers

    options = _rein.ReinOptions(algorithm, demands, hose, paths, gap=gap, protect=protect)
    if load is None:
        options.refuse(unless="--load")
    options, kind = replace(options, time_limit=time_limit), _kind(output)
    network = with_peers(load_network(source, format=format), peer or ())
    offers = _offers(network, offer_files or [], neighbours or [], min_capacity, max_delay)
    budget, relief = Budget(max_bypasses, max_neighbours), None
    selection = select_for_connectivity(network, offers, connectivity, budget, options.effort())
    if load is not None:
        filled, assumed = options.network(network)
        wishes, notes = options.wishes(filled, source, needs_demands=True)
        _rein.tell(assumed + notes)
        relief = relieve(filled, offers, selection.chosen, wishes, options.failures(network), load, budget)
    chosen = [offers[number] for number in (*selection.chosen, *(relief.added if relief else ()))]
    facts = choice_facts(
        network, offers, connectivity, selection.grown(network, chosen) if relief else selection, relief
    )
    (print_json if as_json else show_choice)(facts)
    if output:
        write_text(output, WRITERS[kind](augmented(network, chosen)))
        note(f"Wrote {output}: the network and {len(chosen)} bypasses. Any scheme of `byway plan` takes it.")
    if not facts["holds"]:
        raise typer.Exit(1)


def _kind(output: Path | None) -> str:
    kind = (output.suffix[1:].lower().replace("yml", "yaml") if output else "") or "yaml"
    if kind not in WRITERS:
        raise BywayError(
            f"{output}: byway does not write this format. End the name in .yaml, .csv or .graphml."
        )
    return kind


def _offers(
    network: Network,
    files: list[Path],
    neighbours: list[str],
    min_capacity: str | None,
    max_delay: str | None,
) -> list[Link]:
    from byway.schemes.rein.bypasses.offers import offers_from, pruned, read_offers

    if not files and not neighbours:
        raise BywayError("There is nothing to choose from. Give --offers FILE or --neighbour NETWORK.")
    offers = [offer for path in files for offer in read_offers(path, network)]
    for name in neighbours:
        derived = offers_from(network, load_network(name))
        note(f"Offers between the cities shared with {name}, each at a cost of 1: {len(derived)}.")
        offers += derived
    least_mbps = _rein.parsed("--min-capacity", min_capacity, parse_mbps)
    kept = pruned(network, offers, least_mbps, _rein.parsed("--max-delay", max_delay, parse_milliseconds))
    if len(kept) < len(offers):
        note(f"Offers left out as too small, too slow or of unknown delay: {len(offers) - len(kept)}.")
    return kept
