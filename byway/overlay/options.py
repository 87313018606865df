"""The `overlay:` block of a lab scenario."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from byway.errors import BywayError
from byway.overlay.settings import Settings
from byway.topology.units import Milliseconds

_Interval = Annotated[Milliseconds, Field(ge=100, le=30_000)]
RELAY_COST_MS = 1.0


class OverlayOptions(BaseModel):
    """How the lab runs the daemons. Times are in ms."""

    protocol: Literal["quorum", "lean", "full-mesh"] = "quorum"
    hops: int = 2
    probe_interval: _Interval | None = None
    routing_interval: _Interval | None = None
    relay_cost: Annotated[Milliseconds, Field(le=10_000)] = RELAY_COST_MS
    selection: Literal["dynamic", "static"] = "dynamic"
    links: list[str] = []
    """The overlay links of `overlay-layers`, each as `A:B`."""

    @model_validator(mode="after")
    def _suits_the_daemons(self) -> Self:
        try:
            Settings(self.protocol, hops=self.hops)
        except BywayError as error:
            raise ValueError(str(error)) from error
        return self

    def intervals_ms(self, nodes: int) -> tuple[float, float]:
        """The probe and the routing interval. By default they keep to 1,000 probes a second in all."""
        probe_ms = self.probe_interval or max(500.0, float(nodes**2))
        return probe_ms, self.routing_interval or probe_ms / 2
