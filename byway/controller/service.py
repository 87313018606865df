"""`byway controller`: one plan kept in a user's switches, and read again on SIGHUP."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from ipaddress import ip_address, ip_network
from pathlib import Path

from byway.controller.process import ControllerProcess, Notice
from byway.controller.replanning import Replanning, change, describe
from byway.controller.switches import Switches
from byway.dataplane.kinds import cautions, programs_of
from byway.dataplane.openflow.vlan import plan_reaction
from byway.dataplane.stages import stages
from byway.dataplane.wiring import Wiring
from byway.dataplane.wiring_file import read_wiring
from byway.errors import BywayError
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import note
from byway.schemes.plan_files import load_plan

PATIENCE_S = 10.0
"""Open vSwitch tries to reach its controller every 8 s at worst."""
ECHO_S = 5.0


class PlanService:
    """Installs a plan through a running controller, and tells in words what the switches do."""

    def __init__(
        self,
        controller: ControllerProcess,
        plan: RoutingPlan,
        wiring: Wiring,
        tell: Callable[[str], object],
        hold_down_s: float | None = None,
        patience_s: float = PATIENCE_S,
    ) -> None:
        """With a `hold_down_s` it replans, and the first `tend` installs the plan."""
        plan.check_runs(allow_loops=True)
        self._controller, self._plan, self._wiring, self._tell = controller, plan, wiring, tell
        self._nodes = {switch.dpid: node for node, switch in enumerate(wiring.switches)}
        self._unconfirmed, self._never_confirmed = set(self._nodes), set(self._nodes)
        self._changed_rules = self._tended = False
        self._doubted, self._down = frozenset[int](), frozenset[int]()
        self._replanning: Replanning | None = None
        controller.on_notice(self._hear)
        waits = plan.needs_controller or hold_down_s is not None
        self._switches = Switches(controller, wiring, patience_s if waits else 0.0, self._tell_waiting)
        self._doubts_from_s = time.monotonic() + patience_s
        self._switches.reacting.on_down(self._hear_links)
        if hold_down_s is not None:
            self._replanning = Replanning(
                layer_plan(plan, "--replan"),
                self._switches,
                lambda replan: tell(describe(replan, self._plan)),
                hold_down_s,
            )
            self._switches.reacting.on_down(self._replanning.hear)
        elif plan.needs_controller:
            self._switches.order(plan_reaction(layer_plan(plan, "Static selection"), wiring))
        else:
            programs = programs_of(plan, wiring)
            self._switches.order(lambda down: programs)

    def close(self) -> None:
        """Stop reacting to failures."""
        self._switches.reacting.close()

    def tend(self) -> None:
        """Do what has become due. Call it many times a second."""
        mixed = self._changed_rules and self._wiring.arp and time.monotonic() > self._doubts_from_s
        doubted = frozenset(self._never_confirmed.copy() if mixed and self._plan.layers else ())
        if doubted != self._doubted:
            for dpid in sorted(doubted - self._doubted):
                self._tell(
                    f"{self._name(dpid)} may hold another plan, and ARP has no TTL to end a loop. So its "
                    "neighbours drop ARP and neighbour discovery from it until it has this plan."
                )
            self._doubted = doubted
            self._switches.doubt(doubted)
        if self._replanning:
            if not self._tended:
                self._switches.reacting.ordered()  # So a restart during a failure does not undo the cure.
                self._switches.order(plan_reaction(self._replanning.first_plan(), self._wiring))
            self._replanning.step()
        self._tended = True

    def steps_to(self, plan: RoutingPlan) -> Callable[[], None]:
        """What changes to another plan with no packet lost. Raises `BywayError` where that cannot begin."""
        plan.check_runs(allow_loops=True)
        if absent := sorted(self._switches.needed() - self._controller.connected):
            raise BywayError(f"{self._name(absent[0])} is not connected. Try again when every switch is.")
        old, new = (layer_plan(each, "A change under traffic") for each in (self._plan, plan))
        if self._replanning:
            steps = self._replanning.steps_to(new)
        else:
            steps = partial(change, self._switches, stages(old, new, self._switches.most_tags))

        def carry_out() -> None:
            steps()
            self._plan = plan

        return carry_out

    def _hear(self, notice: Notice) -> None:
        dpid, text = notice.dpid, notice.text
        if dpid is None:
            self._tell(f"A connection failed: {text}")
        elif dpid not in self._nodes:
            self._tell(f"Switch {dpid:#x} {text}. It is not in the wiring, and is left alone.")
        elif notice.kind != "confirmed":
            self._tell(f"{self._name(dpid)} {text}.")
            self._unconfirmed.add(dpid)
            if notice.address:
                self._check_band(dpid, notice.address)
        elif dpid in self._unconfirmed:
            self._tell(f"{self._name(dpid)} {text}.")
            self._check_ports(dpid)
            self._unconfirmed.remove(dpid)
            self._never_confirmed.discard(dpid)
            self._changed_rules |= notice.changes > 0
            if not self._unconfirmed:
                self._tell(f"All {len(self._nodes)} switches hold the plan.")

    def _check_ports(self, dpid: int) -> None:
        switch = self._wiring.switches[self._nodes[dpid]]
        for port in sorted(
            {*switch.host_ports, *switch.ports.values()} - self._controller.ports(dpid).keys()
        ):
            self._tell(f"{self._name(dpid)} has no port {port}. Add it, or correct the wiring file.")

    def _check_band(self, dpid: int, address: str) -> None:
        prefixes = (prefix for switch in self._wiring.switches for prefix in switch.prefixes)
        if any(ip_address(address) in ip_network(prefix) for prefix in prefixes):
            self._tell(
                f"Warning: {self._name(dpid)} reaches the controller at {address}, which the wiring gives to "
                "a host. In-band control floods ARP for that address round every cycle, for ever. Run "
                "`ovs-vsctl set controller BRIDGE connection_mode=out-of-band`, unless you have."
            )

    def _hear_links(self, down: frozenset[int]) -> None:
        for link in sorted(down ^ self._down):
            self._tell(
                f"Link {link} ({self._plan.network.links[link]}) is {'down' if link in down else 'up'}."
            )
        self._down = down

    def _tell_waiting(self, dpid: int) -> None:
        self._tell(f"The change of plans waits for {self._name(dpid)}, whose links are up, to connect.")

    def _name(self, dpid: int) -> str:
        return f"Switch {dpid:#x} ({self._plan.network.names[self._nodes[dpid]]})"


def serve(
    plan_file: Path,
    wiring_file: Path | None,
    listen: str,
    port: int,
    log: Path | None,
    hold_down_s: float | None = None,
) -> None:
    """Return on Ctrl-C or SIGTERM, with the switches still forwarding. With a `hold_down_s` it replans."""
    if os.name != "posix":
        raise BywayError("the controller does not run on Windows. Use WSL, or `byway export --format ovs`.")
    try:
        ip_address(listen)
    except ValueError as error:
        raise BywayError(f'--listen "{listen}" is not an IP address. Write it like 127.0.0.1.') from error
    plan = load_plan(plan_file)
    plan.check_runs(allow_loops=True)
    wiring = read_wiring(wiring_file, plan.network)
    reloads: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: reloads.append(number))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        ControllerProcess(port, log, listen, ECHO_S) as controller,
        closing(PlanService(controller, plan, wiring, _tell, hold_down_s)) as service,
    ):
        _tell(f"Listening on tcp:{listen}:{controller.port} for {len(wiring.switches)} switches.")
        _tell(
            "Each Open vSwitch needs `ovs-vsctl set controller BRIDGE connection_mode=out-of-band`, or "
            "its hidden in-band flows can flood for ever. OpenFlow does not show whether it has that."
        )
        if not plan.needs_controller and plan.export_notes:
            _tell(f"{' '.join(plan.export_notes)} This one only installs the rules.")
        _warn(plan)
        while True:
            controller.watch(0.02)
            service.tend()
            if reloads:
                reloads.clear()
                _reload(service, plan_file)
    _tell("Stopped. The switches keep their rules.")


def _reload(service: PlanService, plan_file: Path) -> None:
    try:
        plan = load_plan(plan_file)
        carry_out = service.steps_to(plan)
    except BywayError as error:
        _tell(f"The installed plan stays. {error}")
    else:
        carry_out()
        _tell(f"Changed to the plan in {plan_file}.")
        _warn(plan)


def _warn(plan: RoutingPlan) -> None:
    for text in cautions(plan):
        _tell(text)


def _tell(text: str) -> None:
    note(f"{time.strftime('%H:%M:%S')} {text}")
