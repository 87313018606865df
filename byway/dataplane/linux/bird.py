"""BIRD's configuration, for failures that leave the carrier up.

BIRD knows every choice as a static route that lives as long as its link's BFD session. While a state's first
choice is dead, it puts the best that is left into the kernel, ahead of byway's own routes. With nothing down
it installs nothing, so the router forwards with or without it.
"""

from collections import defaultdict
from ipaddress import ip_network

from byway.dataplane.linux import tags
from byway.dataplane.linux.program import RouterProgram

BFD_INTERVAL_MS = 10.0
_BEST = 10_000


def bird_configuration(program: RouterProgram, interval_ms: float = BFD_INTERVAL_MS) -> str:
    """A whole configuration. A link whose far address is not known has no BFD, and counts as alive."""
    switch = program.switch
    lines = [
        f"router id {switch.dpid % 0xFFFFFFFF or 1};",
        "protocol device { }",
        "protocol bfd byway_bfd {",
        "  debug { events };",
        f'  interface "*" {{ interval {interval_ms:.0f} ms; multiplier 3; }};',
        *(f'  neighbor {peer} dev "{switch.interface(link)}";' for link, peer in switch.peers.items()),
        "}",
    ]
    for version in program.versions:
        routes = defaultdict(list)
        for tag, prefix, choices in program.states(version):
            for rank, (link, next_tag) in enumerate(choices if len(choices) > 1 else ()):
                peer, gateway = switch.peers.get(link), tags.gateway(next_tag)
                routes[tag].append(
                    f"  route {ip_network(prefix)} via {peer or gateway} % '{switch.interface(link)}'"
                    f"{' bfd' * bool(peer)} {{ preference = {_BEST - rank}; gw = {gateway}; }};"
                )
        for tag, own in routes.items():
            name, channel = f"byway_ipv{version}_{tag}", f"ipv{version} {{ table byway_ipv{version}_{tag};"
            lines += [
                f"ipv{version} table {name};",
                f"protocol kernel {name}_kernel {{ kernel table {tags.table(tag)}; metric 1; "
                f"{channel} import none; export where preference < {_BEST}; }}; }}",
                f"protocol static {name}_choices {{ {channel} }};",
                *own,
                "}",
            ]
    return "".join(line + "\n" for line in lines)
