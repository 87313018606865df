"""One plan kept in a user's switches for as long as the controller runs."""

import time
from collections.abc import Callable, Iterable, Mapping

from byway.controller.process import ControllerProcess, Notice
from byway.controller.reacting import Reacting
from byway.dataplane.kinds import programs_of
from byway.dataplane.openflow.program import SwitchProgram
from byway.dataplane.openflow.update import update_steps
from byway.dataplane.openflow.vlan import plan_reaction
from byway.dataplane.wiring import Wiring
from byway.errors import BywayError
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan

DRAIN_S = 0.5
"""Longer than a packet stays in the network, and than Open vSwitch takes to refresh its cached flows."""

Programs = Mapping[int, SwitchProgram]


def install_in_order(controller: ControllerProcess, steps: Iterable[Programs]) -> None:
    """Install `update_steps`, and let the packets under way arrive between one step and the next."""
    for number, programs in enumerate(steps):
        time.sleep(DRAIN_S if number else 0)
        controller.install(programs)


class PlanService:
    """Installs a plan through a running controller, and tells in words what the switches do."""

    def __init__(
        self, controller: ControllerProcess, plan: RoutingPlan, wiring: Wiring, tell: Callable[[str], object]
    ) -> None:
        plan.check_runs(allow_loops=True)
        self._controller, self._wiring, self._tell = controller, wiring, tell
        self._nodes = {switch.dpid: node for node, switch in enumerate(wiring.switches)}
        self._reacting: Reacting | None = None
        self._unconfirmed = set(self._nodes)
        self._dead_ports: set[tuple[int, int]] = set()
        controller.on_notice(self._hear)
        controller.on_port(self._hear_port)
        self._keep(plan)

    def close(self) -> None:
        """Stop reacting to failures."""
        if self._reacting:
            self._reacting.close()
            self._reacting = None

    def steps_to(self, plan: RoutingPlan) -> list[dict[int, SwitchProgram]]:
        """The steps for `replace`. Raises `BywayError`, with nothing changed, where they cannot begin."""
        plan.check_runs(allow_loops=True)
        if absent := sorted(self._nodes.keys() - self._controller.connected):
            raise BywayError(f"{self._name(absent[0])} is not connected. Try again when every switch is.")
        old, new = (layer_plan(each, "A change under traffic") for each in (self._plan, plan))
        return update_steps(old, new, self._wiring, self._down())

    def replace(self, plan: RoutingPlan, steps: Iterable[Programs]) -> None:
        """Change to another plan, with no packet lost."""
        self.close()
        install_in_order(self._controller, steps)
        self._keep(plan)

    def _keep(self, plan: RoutingPlan) -> None:
        self._plan = plan
        if plan.needs_controller:
            reaction = plan_reaction(layer_plan(plan, "Static selection"), self._wiring)
            self._reacting = Reacting(self._controller, self._wiring, reaction)
        else:
            self._controller.submit(programs_of(plan, self._wiring))

    def _down(self) -> frozenset[int]:
        return frozenset(self._wiring.link_at[end] for end in self._dead_ports.copy())

    def _hear(self, notice: Notice) -> None:
        kind, dpid, text = notice
        if dpid is None:
            self._tell(f"A connection failed: {text}")
        elif dpid not in self._nodes:
            self._tell(f"Switch {dpid:#x} {text}. It is not in the wiring, and is left alone.")
        elif kind != "confirmed":
            self._tell(f"{self._name(dpid)} {text}.")
            self._unconfirmed.add(dpid)
        elif dpid in self._unconfirmed:
            self._tell(f"{self._name(dpid)} {text}.")
            self._check_ports(dpid)
            self._unconfirmed.remove(dpid)
            if not self._unconfirmed:
                self._tell(f"All {len(self._nodes)} switches hold the plan.")

    def _check_ports(self, dpid: int) -> None:
        switch = self._wiring.switches[self._nodes[dpid]]
        for port in sorted({switch.host_port, *switch.ports.values()} - self._controller.ports(dpid).keys()):
            self._tell(f"{self._name(dpid)} has no port {port}. Add it, or correct the wiring file.")

    def _hear_port(self, dpid: int, port: int, up: bool) -> None:
        if (link := self._wiring.link_at.get((dpid, port))) is not None:
            before = self._down()
            (self._dead_ports.discard if up else self._dead_ports.add)((dpid, port))
            if self._down() != before:
                self._tell(f"Link {link} ({self._plan.network.links[link]}) is {'up' if up else 'down'}.")

    def _name(self, dpid: int) -> str:
        return f"Switch {dpid:#x} ({self._plan.network.names[self._nodes[dpid]]})"
