"""A run's results as they come back from disk, checked so that a page can trust them."""

from collections.abc import Iterator
from pathlib import Path

from byway.emulation.results import FlowPhase, Results, load_results
from byway.errors import BywayError
from byway.topology.network import Network
from byway.topology.stored import network_from_data


def load_run(path: Path) -> Results:
    """The results at `path`, whose flows, phases and links all fit together."""
    results = load_results(path)
    for field, sound in _checks(results, network_from_data(results.network, str(path))):
        if not sound:
            raise BywayError(f"{path}: {field} is damaged. Copy the file again, or repeat the run.")
    return results


def _checks(results: Results, network: Network) -> Iterator[tuple[str, bool]]:
    links, phases = range(len(network.links)), len(results.phases)
    yield "flows", bool(results.flows)
    yield "phases", phases > 0 and all(link in links for phase in results.phases for link in phase.down_links)
    yield "link_loads", all(load.link in links and len(load.mbps) == phases for load in results.link_loads)
    for number, flow in enumerate(results.flows):
        named = flow.source in network.index and flow.destination in network.index
        judged = results.verdict != "passed" or any(seen.sent for seen in flow.phases)
        walks = all(_is_walk(seen, links) for seen in flow.phases)
        yield f"flows.{number}", named and judged and walks and len(flow.phases) == phases


def _is_walk(seen: FlowPhase, links: range) -> bool:
    return seen.path != [] and all(link in links for link in seen.links or ())
