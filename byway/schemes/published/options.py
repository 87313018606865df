"""The options of the published schemes. `docs/reference/schemes.md` says what each does."""

from typing import Literal, Self

from pydantic import model_validator

from byway.errors import BywayError
from byway.failures.limits import MAX_LAYERS
from byway.forwarding.layers.selection import Selection
from byway.schemes.options import LayerOptions, option

SELECTIONS = {
    "dynamic": Selection.LATER,
    "isolating": Selection.ISOLATING,
    "static": Selection.STATIC_OR_MOST,
    "static-plain": Selection.STATIC_OR_PLAIN,
}


class IsolatingOptions(LayerOptions):
    selection: Literal["dynamic", "isolating", "static", "static-plain"] = option(
        "dynamic", "RULE", f"Published schemes: {', '.join(SELECTIONS)}. Default: dynamic."
    )


class NodeOptions(IsolatingOptions):
    group: bool = option(False, "", "Node builders: isolate hanging trees with their roots.")


class CapOptions(NodeOptions):
    cap: int | None = option(
        None,
        "N",
        "The most nodes that a random layer isolates: uniform (default 20), random-overlap, hub.",
        ge=1,
    )


class HubOptions(CapOptions):
    random_layers: int = option(2, "N", "hub: how many layers are random. Default: 2.", ge=0, le=MAX_LAYERS)


class AttributeOptions(NodeOptions):
    attribute: str | None = option(None, "NAME", "attribute: the node attribute in the file.")
    parts: int | None = option(None, "N", "attribute: partition into N parts instead. Default: 4.", ge=1)

    @model_validator(mode="after")
    def _one_way_to_group(self) -> Self:
        if self.attribute is not None and self.parts is not None:
            raise BywayError("--attribute and --parts both say which nodes belong together. Give only one.")
        return self


class MergingOptions(IsolatingOptions):
    alpha: float = option(1.0, "A", "overlay: the worth of an isolated link. Default: 1.", ge=0)
    beta: float = option(1.0, "B", "overlay: the cost of a longer mean path. Default: 1.", ge=0)
