"""The overlay's simulations and the state of its daemons, as tables."""

from collections.abc import Mapping
from typing import Any

from byway.messages import or_dash
from byway.report.terminal import print_table, say


def print_simulation(figures: Mapping[str, Any]) -> None:
    """Print what `overlay.simulation.summary.figures` gave."""
    pairs, latency, fresh = figures["pairs"], figures["latency_ms"], figures["freshness_s"]
    doubles = figures["double_rendezvous_failures"]

    def counted(key: str) -> str:
        return f"{pairs[key]:,} ({pairs[key] / pairs['all']:.1%})"

    rows = [
        ("Routing traffic of a node, in plus out", f"{figures['routing_kbps_per_node']:.2f} kbit/s"),
        ("  of the busiest node in its busiest minute", f"{figures['busiest_minute_kbps']:.2f} kbit/s"),
        ("Probe traffic of a node", f"{figures['probe_kbps_per_node']:.2f} kbit/s"),
        (
            "What a key adds: routing, probes, handshakes",
            ", ".join(f"{kbps:.2f}" for kbps in figures["seal_kbps_per_node"].values()) + " kbit/s",
        ),
        ("Route age: median, 97%, most", ", ".join(f"{age_s:.1f} s" for age_s in fresh.values())),
        ("Failed links of a node", f"{figures['failed_links_per_node']:.1f}"),
        ("Double rendezvous failures of a node: mean, most", f"{doubles['mean']:.2f}, {doubles['max']}"),
        ("Pairs on their best route at the end", counted("optimal")),
        ("  faster than on the direct path", counted("faster_than_direct")),
        ("  reached with the direct path down", counted("rescued")),
        (f"Pairs with no path of {figures['hops']} hops left", counted("lost_with_no_path")),
        ("Pairs lost by the protocol", counted("lost_by_the_protocol")),
    ]
    if latency["direct"] is not None:
        rows += [
            ("Mean latency: direct, overlay", f"{latency['direct']:.2f} ms, {latency['overlay']:.2f} ms"),
            ("Largest gain", f"{latency['largest_gain']:.2f} ms"),
        ]
    if figures["route_loss"]:
        rows.append(("Mean loss on a route", f"{figures['route_loss']:.2%}"))
    if series := figures["series_latency_ms"]:
        means = ", ".join(f"{mean_ms:.2f} ms" for mean_ms in series.values())
        rows.append(("Mean over the series: direct, overlay, best", means))
    title = "{protocol} on {nodes:,} nodes, for {duration_s:g} s after the warm-up".format_map(figures)
    print_table(["Figure", "Value"], rows, title)


def print_status(status: Mapping[str, Any]) -> None:
    """Print what `overlay.daemon.status.read_status` gave."""
    device = f"on {status['device']} (MTU {status['mtu']})" if status["device"] else "as a relay only"
    say(f"{status['name']} is {status['address']} {device}, and listens on {status['endpoint']}.")
    source = "the file"
    if coordinator := status["coordinator"]:
        heard = "never heard" if coordinator["age_s"] is None else f"heard {coordinator['age_s']:.1f} s ago"
        source = f"view {status['view']} of {coordinator['endpoint']}, {heard}"
    keyed = "with a key" if status["authenticated"] else "with no key"
    say(f"It runs {status['protocol']} {keyed}. Members: {len(status['peers']) + 1}, from {source}.")
    if "allow_old_peers" not in status:
        say("It is an old daemon, which encrypts nothing. Restart it to upgrade it.")
    elif status["allow_old_peers"]:
        old = [peer["name"] for peer in status["peers"] if peer["channel"] == "unencrypted"]
        old += ["the coordinator"] * bool(coordinator and coordinator["channel"] == "unencrypted")
        say(f"Old peers are allowed. Not encrypted: {', '.join(old) or 'none'}.")
    headers = ["Peer", "Address", "Link", "Channel", "RTT ms", "Loss", "Role", "Route", "Basis", "Age s"]
    print_table(headers, map(_peer_row, status["peers"]))
    for title, counts in (("Packets", status["packets"]), ("Dropped", status["dropped"])):
        listed = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
        say(f"{title}: {listed or 'none'}.")


def _peer_row(peer: Mapping[str, Any]) -> list[str]:
    route = peer["route"]
    return [
        peer["name"],
        peer["address"],
        peer["link"],
        peer.get("channel", "unencrypted") or "–",
        or_dash(peer["rtt_ms"], ".2f"),
        f"{peer['loss']:.0%}",
        peer["role"] or "",
        "none" if route is None else f"via {route['via']}" if route["via"] else "direct",
        route["basis"] if route else "",
        "–" if route is None or route["age_s"] is None else f"{route['age_s']:.1f}",
    ]
