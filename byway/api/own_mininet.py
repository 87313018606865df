"""Backup routing for a Mininet network that the caller's own script has started."""

from subprocess import PIPE
from typing import Any

from byway.api.planning import plan
from byway.dataplane.cautions import ttl_warnings
from byway.dataplane.kinds import programs_of
from byway.dataplane.openflow.ofctl import flows_text, groups_text
from byway.dataplane.wiring import LINK_MTU
from byway.dataplane.wiring_file import read_wiring
from byway.errors import BywayError
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import note


def protect(net: Any, **options: Any) -> RoutingPlan:
    """Plan for a started `Mininet` of Open vSwitches, install the rules, and return the plan.

    `options` are those of `plan`. The switches lose their controllers and all the rules that they held.
    """
    _check(net)
    if options.get("bypasses"):
        raise BywayError(
            "the network has no links for bypasses. Add them in Mininet, and leave the option out."
        )
    made: RoutingPlan = plan(net, **options)
    if made.needs_controller:
        raise BywayError(
            f"this plan of {made.scheme} needs a controller. Save it, and run `byway controller`."
        )
    wiring = read_wiring(None, made.network)
    programs = programs_of(made, wiring)
    for name, wired in zip(made.network.names, wiring.switches, strict=True):
        switch, program = net[name], programs[wired.dpid]
        settings = f"set Bridge {name} protocols=OpenFlow10,OpenFlow13 fail_mode=secure"
        mtus = (f"set Interface {switch.intfs[port]} mtu_request={LINK_MTU}" for port in wired.ports.values())
        _run(switch, "ovs-vsctl " + " -- ".join([f"del-controller {name}", settings, *mtus]))
        if switch.datapath == "user":  # Else it hashes all UDP between two hosts onto one path.
            _run(switch, f"ovs-appctl dpif/set-dp-features {name} max_hash_alg 0")
        for verb in ("del-flows", "del-groups"):
            _run(switch, f"ovs-ofctl -O OpenFlow13 {verb} {name}")
        for verb, text in (("add-groups", groups_text(program)), ("add-flows", flows_text(program))):
            _run(switch, f"ovs-ofctl -O OpenFlow13 {verb} {name} -", text)
    if any(switch.datapath == "user" for switch in net.switches):
        for host in net.hosts:  # Such a switch passes on packets whose checksums were left for hardware.
            for interface in host.intfNames():
                _run(host, f"ethtool --offload {interface} tx off")
    for warning in ttl_warnings(made):
        note(warning)
    return made


def _check(net: Any) -> None:
    if not hasattr(net, "nameToNode"):
        raise BywayError(f"a {type(net).__name__} is no running network. Give a Mininet, after its start().")
    for switch in net.switches:
        if not hasattr(switch, "vsctl"):
            raise BywayError(f"{switch} is no Open vSwitch. Build the network with switch=OVSSwitch.")
        if switch.pexec("ovs-vsctl", "br-exists", switch.name)[2]:
            raise BywayError(f"{switch} is not running. Call the network's start() first.")
    for link in net.links:
        for one, other in ((link.intf1.node, link.intf2.node), (link.intf2.node, link.intf1.node)):
            if one not in net.switches and (len(one.intfs) > 1 or other not in net.switches):
                raise BywayError(
                    f"the host {one} is not on one switch alone. Give each host one link, to a switch."
                )


def _run(node: Any, command: str, stdin: str = "") -> None:
    process = node.popen(command.split(), stdin=PIPE, text=True)
    complaint = process.communicate(stdin)[1]
    if process.returncode:
        raise BywayError(f"on {node}, `{command}` failed: {' '.join(complaint.split())[-400:]}")
