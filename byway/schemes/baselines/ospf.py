"""Plain OSPF: no backup routes, and shortest paths with ECMP once every router knows of the failure."""

from byway.forwarding.reconvergence.ecmp import EcmpPlan
from byway.schemes.options import SchemeOptions
from byway.topology.network import Network


def build(network: Network, options: SchemeOptions) -> EcmpPlan:
    return EcmpPlan(network)
