"""What a plan needs of the hosts and the switches, beyond its rules."""

from byway.forwarding.layers.plan import Plan, layer_plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import counted

HOST_TTL = 64
"""What Linux and macOS send. Each switch on the way takes one off, and the last must leave one."""
MOST_TTL = 255
_HASHING = (
    "This plan splits flows. Open vSwitch's userspace datapath hashes UDP ports only after "
    "`ovs-appctl dpif/set-dp-features BRIDGE max_hash_alg 0`, which it forgets when it restarts."
)


def of_layers(plan: Plan, format: str) -> list[str]:
    splits = any(len(entries) > 1 for entries in plan.entries.values())
    return [_HASHING] * (splits and format == "ovs") + ttl_warnings(plan)


def of_paths(plan: object, format: str) -> list[str]:
    return [_HASHING]


def ttl_warnings(plan: RoutingPlan, ttl: int = HOST_TTL) -> list[str]:
    """A warning where a packet that the plan delivers can run out of TTL, or where that is not ruled out.

    It looks at as many failed links as the plan is proved for, or at one.
    """
    if len(plan.network.nodes) * (plan.layers or 0) < ttl:
        return []
    from byway.forwarding.layers.walks import longest_walk  # It loads Numba.

    failures = max(1, plan.guarantee.links if plan.guarantee else 1)
    walk, network = longest_walk(layer_plan(plan, "The longest walk"), failures), plan.network
    if walk.hops >= ttl - 1:
        down = ", ".join(str(network.links[link]) for link in walk.failed) or "nothing"
        return [
            f"Warning: with {down} down, a packet from {network.names[walk.source]} to "
            f"{network.names[walk.destination]} crosses {walk.hops} links, which a TTL of {ttl} may not "
            f"last. Give the hosts at least {walk.hops + 2}: `sysctl net.ipv4.ip_default_ttl`, and "
            f"`net.ipv6.conf.IF.hop_limit`. The most is {MOST_TTL}."
        ]
    if walk.searched < failures:
        return [
            f"A TTL of {ttl} lasts with up to {counted(walk.searched, 'failed link')}. "
            "The plan is too large to check for more."
        ]
    return []
