"""BGP UPDATE messages and their TCP segments, built by Scapy."""

from scapy.contrib.bgp import BGPHeader, BGPNLRI_IPv4, BGPUpdate
from scapy.layers.inet import IP, TCP
from scapy.packet import Raw

from byway.signalling.messages import Commit, Offer, Request
from tests.report.made_run import ETHERNET

REQUEST = Request("10.255.0.1", 5000, ("10.255.0.2", "10.255.0.3"), max_delay_us=9000)
OFFER = Offer(
    b"12345678",
    900001,
    ("10.255.0.2", "100.64.1.2"),
    ("100.64.0.2", "10.255.0.1"),
    5000,
    700,
    1200,
    ("conduit é", "x" * 250),
    (1500, 20),
)
COMMIT = Commit("10.255.0.1", b"12345678")


def attribute(kind, value):
    if len(value) > 255:
        return Raw(bytes([0xD0, kind]) + len(value).to_bytes(2) + value)
    return Raw(bytes([0xC0, kind, len(value)]) + value)


def announcement(route):
    communities = b"".join(asn.to_bytes(2) + value.to_bytes(2) for asn, value in route.communities)
    attributes = [attribute(8, communities), *([attribute(255, route.attribute)] if route.attribute else [])]
    return bytes(
        BGPHeader(type=2) / BGPUpdate(path_attr=attributes, nlri=[BGPNLRI_IPv4(prefix=route.prefix)])
    )


def withdrawal(prefix):
    return bytes(BGPHeader(type=2) / BGPUpdate(withdrawn_routes=[BGPNLRI_IPv4(prefix=prefix)]))


def segments(stream, size, first_sequence=1):
    packet = ETHERNET / IP(src="100.64.0.1", dst="100.64.0.2")
    return [
        bytes(
            packet
            / TCP(sport=40001, dport=179, flags="PA", seq=(first_sequence + at) % 2**32)
            / stream[at : at + size]
        )
        for at in range(0, len(stream), size)
    ]
