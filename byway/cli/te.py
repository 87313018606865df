from typing import Annotated

import typer

from byway.cli import _rein
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.formats.loading import load_network
from byway.report.terminal import print_json, say


def command(
    source: NetworkArgument,
    algorithm: _rein.AlgorithmOption = None,
    demands: _rein.DemandsOption = None,
    hose: _rein.HoseOption = None,
    coverage: _rein.CoverageOption = None,
    paths: _rein.PathsOption = None,
    max_delay: _rein.MaxDelayOption = None,
    envelope: _rein.EnvelopeOption = None,
    heaviest: _rein.HeaviestOption = None,
    peer: _rein.PeerOption = None,
    gap: _rein.GapOption = None,
    time_limit: _rein.TimeLimitOption = None,
    list_paths: Annotated[bool, typer.Option("--list-paths", help="Print every path.")] = False,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute weighted paths that keep links lightly loaded, whatever the traffic does.

    Exits 1 where the paths break the hose guarantee or the penalty envelope.
    """
    from byway.report.plan.routing import paths_data, routing_facts, show_paths, show_routing
    from byway.schemes.rein.te.engineering import engineer
    from byway.topology.arcs import Arcs

    options = _rein.ReinOptions(
        algorithm, demands, hose, paths, coverage, max_delay, envelope, heaviest, peer, gap, time_limit
    )
    network, assumed = options.network(load_network(source, format=format))
    wishes, notes = options.wishes(network, source)
    _rein.tell(assumed + notes)
    base = engineer(Arcs(network), wishes)
    facts = routing_facts(network, base, wishes)
    if as_json:
        print_json(facts | {"notes": assumed + notes, "paths": paths_data(network, base.paths)})
    else:
        if list_paths:
            show_paths(paths_data(network, base.paths))
            say()
        show_routing(facts)
    if base.broken_promises:
        raise typer.Exit(1)
