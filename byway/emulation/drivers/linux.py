"""Routing layers in the lab on plain Linux routers, loaded with the commands that `byway export` writes."""

import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from byway.dataplane.linux.tags import MOST_TAGS
from byway.dataplane.stages import Stage
from byway.emulation.drivers.planned import PlannedRecovery
from byway.emulation.drivers.recovery import lost_too_often
from byway.emulation.scenario.model import Scenario
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

_LOOK_EVERY_S = 0.005


class LinuxRecovery(PlannedRecovery):
    """The kernels recover alone. Only static selection and replanning have a controller, in threads."""

    routed = True
    most_tags = MOST_TAGS
    most_nodes, most_links = 1000, 4000

    @classmethod
    def needs(cls, scenario: Scenario) -> tuple[str, ...]:
        return ("nftables", "bird") if scenario.bfd_ms else ("nftables",)

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        return ("controller",)

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        needs_controller = scenario.scheme != "proven"  # Whether selection is static shows only in the plan.
        controller_ms = 300.0 + 10 * len(network.nodes) if needs_controller else 0.0
        return super().settle_ms(scenario, network) + cls.bfd_settle_ms(scenario) + controller_ms

    def start(self, lab: "Lab") -> None:
        from byway.emulation.runtime.linux import LinuxRouters

        self.routers = LinuxRouters(lab, self.scenario.bfd_ms)
        self._known, self._installing = frozenset[int](), threading.RLock()
        self.install(Stage({0: self.plan}))
        self.routers.wait_for_bfd()
        self._earlier_losses = self.routers.bfd_losses()
        self._killed, self._failure = threading.Event(), list[Exception]()
        self._controlled = self.plan.needs_controller or self.scenario.replan
        if self._controlled:
            hear = self.replan_on(self).hear if self.scenario.replan else lambda down: None
            threading.Thread(target=self._watch, args=(hear,), daemon=True).start()

    def install(self, stage: Stage) -> None:
        with self._installing:
            self._stage = stage
            self.routers.install(stage, stage.plans[stage.entering].ingress_tag(self._known))

    def kill(self, process: str) -> None:
        super().kill(process)
        self._killed.set()

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        return lost_too_often(self._earlier_losses, self.routers.bfd_losses(), failures)

    def finish(self) -> dict[str, Any]:
        if self._failure:
            raise self._failure[0]
        running = self._controlled and not self._killed.is_set()
        return super().finish() | {"controller": "running" if running else "stopped"}

    def _watch(self, hear: Callable[[frozenset[int]], object]) -> None:
        try:
            while not self._killed.wait(_LOOK_EVERY_S):
                if (down := self.routers.down()) != self._known and not self._killed.is_set():
                    self._known = down
                    hear(down)
                    if self.plan.needs_controller:
                        with self._installing:
                            self.install(self._stage)
        except Exception as error:
            self._failure.append(error)
