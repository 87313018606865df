"""The options that schemes share. A scheme's model gives the flags, `name:key=value` and the keywords."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field

from byway.failures.guarantee import Guarantee
from byway.failures.limits import MAX_LAYERS
from byway.messages import Progress, no_progress


def option(default: Any, metavar: str, help: str, **bounds: Any) -> Any:
    """A field with the help of its flag. `bounds` are pydantic's, such as `ge=1`."""
    return Field(default, title=metavar, description=help, **bounds)


def flag(name: str) -> str:
    """The option as the command line spells it."""
    return "--" + name.replace("_", "-")


class SchemeOptions(BaseModel):
    """What every scheme takes."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )
    aims_at_guarantee: ClassVar[bool] = False
    """Whether the builder reads `survive_*`. Otherwise the finished plan is checked against them."""

    survive_links: int | None = option(
        None, "K", "Survive any K failed links. Default: 2 for proven. Others only check it.", ge=0
    )
    survive_nodes: int | None = option(None, "K", "And K failed nodes at the same time.", ge=0)
    survive_srlgs: int | None = option(None, "K", "And K failed SRLGs at the same time.", ge=0)
    seed: int = option(0, "S", "The same seed gives the same plan.", ge=0)

    # The caller's context. Users never type an excluded field.
    progress: Progress = Field(no_progress, exclude=True)
    source: str | None = Field(None, exclude=True)
    """The name or file that the network came from, which may hold demands as well."""

    @property
    def asked(self) -> Guarantee | None:
        """The guarantee that `survive_*` ask for, if any is given."""
        return Guarantee.given(links=self.survive_links, nodes=self.survive_nodes, srlgs=self.survive_srlgs)

    def details(self) -> dict[str, Any]:
        """A plan's `details`, with the options from which `byway update` can make it anew."""
        apart = {"survive_links", "survive_nodes", "survive_srlgs", "overlay"}
        return {"options": self.model_dump(mode="json", exclude=apart, exclude_defaults=True)}


class LayerOptions(SchemeOptions):
    """What every scheme that makes layers takes."""

    layers: int | None = option(
        None,
        "N",
        "A budget. proven spends what the guarantee leaves on larger failures.",
        ge=1,
        le=MAX_LAYERS,
    )
    overlay: Any = option(
        None, "SPEC", "Plan an overlay on NETWORK: a file, ba[:NODES,LINKS] or er[:NODES,LINKS]."
    )
    """The builder gets an `Overlay` here, and the overlay's network."""


class ProvenOptions(LayerOptions):
    aims_at_guarantee = True


class LfaOptions(LayerOptions):
    allow_loops: bool = option(False, "", "lfa: no tags, as routers run it. Packets can loop.")
