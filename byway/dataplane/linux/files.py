"""The files that put a plan on Linux routers, and that take it off again."""

import json
from collections.abc import Iterator

from byway.dataplane.linux import iproute, nftables
from byway.dataplane.linux.bird import bird_configuration
from byway.dataplane.linux.program import RouterProgram, compile_plan
from byway.dataplane.wiring import Wiring
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan

LOADERS = {
    "sysctl": ("sysctl", "-q", "-p"),
    "ipv4": ("ip", "-batch"),
    "ipv6": ("ip", "-6", "-batch"),  # A line of a batch cannot say which version of IP a rule is for.
    "nft": ("nft", "-f"),
}
"""The command that loads each kind of file, in the order of loading."""


def router_files(program: RouterProgram, installed: RouterProgram | None = None) -> dict[str, str]:
    """The text that loads the program, by kind of file. Given what is `installed`, only the difference."""
    texts = {"sysctl": "" if installed else iproute.sysctls(program)}
    texts |= {f"ipv{each}": iproute.ip_batch(program, each, installed) for each in program.versions}
    ruleset = nftables.ruleset(program)
    texts["nft"] = "" if installed and ruleset == nftables.ruleset(installed) else ruleset
    return {kind: text for kind, text in texts.items() if text}


def linux_files(plan: RoutingPlan, wiring: Wiring) -> Iterator[tuple[str, str]]:
    """The name and text of every router's files, such as `s7.ipv4` and `s7.undo.ipv4` for the ID 7."""
    layers = layer_plan(plan, "--format linux")
    layers.refuse_loops(allow_loops=True)
    for name, program in zip(plan.network.names, compile_plan(layers, wiring), strict=True):
        texts = router_files(program) | {"undo.nft": nftables.UNDO}
        texts |= {f"undo.ipv{version}": iproute.UNDO for version in program.versions}
        texts |= {"bird": bird_configuration(program)} if program.switch.peers else {}
        for kind, text in texts.items():
            yield f"s{program.switch.dpid}.{kind}", f"# {json.dumps(name)}\n{text}"
