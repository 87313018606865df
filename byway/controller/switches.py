"""OpenFlow switches as a data plane that goes from stage to stage, whichever of them die meanwhile."""

from collections.abc import Callable

from byway.controller.process import ControllerProcess
from byway.controller.reacting import Reacting
from byway.dataplane.openflow.program import MAX_VLAN, SwitchProgram
from byway.dataplane.openflow.vlan import Reaction, refusing_resolution, stage_reaction
from byway.dataplane.stages import Stage
from byway.dataplane.wiring import Wiring


class Switches:
    """`waiting` is told of each switch that holds a stage up because it is not connected."""

    most_tags = MAX_VLAN + 1

    def __init__(
        self,
        controller: ControllerProcess,
        wiring: Wiring,
        patience_s: float,
        waiting: Callable[[int], object] = lambda dpid: None,
    ) -> None:
        """Nothing is ordered until every port has been heard of, or `patience_s` has passed."""
        self._controller, self._wiring, self._waiting = controller, wiring, waiting
        self._reaction: Reaction = lambda down: {}
        self._doubted = frozenset[int]()
        self.reacting = Reacting(controller, wiring, self._programs, patience_s)

    def order(self, reaction: Reaction) -> None:
        """Keep the switches at `reaction(links that are down)`, without waiting for them."""
        self._reaction = reaction
        self.reacting.reorder()

    def doubt(self, dpids: frozenset[int]) -> None:
        """Take no packets that lack a TTL from these switches, which may hold another plan."""
        self._doubted = dpids
        self.reacting.reorder()

    def install(self, stage: Stage) -> None:
        """Return once every switch that packets can reach holds the stage."""
        self.order(stage_reaction(stage, self._wiring))
        self.reacting.ordered()
        told: set[int] = set()
        while late := self.needed().intersection(self._controller.unconfirmed(self.needed(), 0.1)):
            for dpid in sorted(late - self._controller.connected - told):
                self._waiting(dpid)
                told.add(dpid)

    def needed(self) -> set[int]:
        """The switches with a live link to a connected one. The others get their rules when they can."""
        connected, down = self._controller.connected, self.reacting.down
        if not connected:  # Then nothing is known of the links.
            return {switch.dpid for switch in self._wiring.switches}
        live = {link for (dpid, _), link in self._wiring.link_at.items() if dpid in connected} - down
        return {switch.dpid for switch in self._wiring.switches if not live.isdisjoint(switch.ports)}

    def _programs(self, down: frozenset[int]) -> dict[int, SwitchProgram]:
        programs = self._reaction(down)
        return refusing_resolution(programs, self._wiring, self._doubted) if self._doubted else programs
