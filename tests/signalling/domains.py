"""A line A–B–C that peers at both ends with a neighbour, which has a short and a long way between them."""

from byway.signalling.options import Policy
from byway.signalling.provider import Provider
from byway.signalling.requester import Requester, WantedBypass
from byway.signalling.sessions import Peering
from byway.topology.network import Link, Network, Node

OWN = Network(
    "own", tuple(map(Node, "ABC")), (Link("A", "B", capacity_mbps=10), Link("B", "C", capacity_mbps=10))
)
INNER = Network(
    "inner",
    tuple(map(Node, ("west", "east", "secret-hub", "north"))),
    (
        Link("west", "secret-hub", capacity_mbps=10, delay_ms=1, srlgs=("rail",)),
        Link("secret-hub", "east", capacity_mbps=10, delay_ms=2, srlgs=("bridge",)),
        Link("west", "north", capacity_mbps=20, delay_ms=5),
        Link("north", "east", capacity_mbps=20, delay_ms=5),
    ),
)
SHORT, LONG = (0, 2), (4, 6)


def peering_ends(number, ours, theirs, asn=65001, mbps=None):
    a, b = (f"100.64.{number}.1", asn), (f"100.64.{number}.2", 65002)
    port = 50 + number
    return Peering(number, ours, port, *a, *b, "inner", mbps), Peering(
        number, theirs, port, *b, *a, f"AS{asn}", mbps
    )


AT_A, AT_WEST = peering_ends(0, "A", "west")
AT_C, AT_EAST = peering_ends(1, "C", "east")


def requester(kbps=2000, max_delay_us=None):
    return Requester(OWN, [WantedBypass(AT_A, AT_C, kbps, max_delay_us)])


def provider(own_kbps=(), peerings=(AT_WEST, AT_EAST), secret=b"secret", check_kbps=0, **policy):
    return Provider(INNER, peerings, Policy(**policy), dict(own_kbps), secret, check_kbps)
