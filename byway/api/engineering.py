"""Traffic engineering and the choice of bypasses: what `byway te` and `byway bypass` do."""

from typing import TYPE_CHECKING, Any

from byway.api.options import checked
from byway.files import name_of
from byway.formats.loading import load_network
from byway.schemes.options import SchemeOptions
from byway.schemes.rein.options import BypassOptions, ReinOptions
from byway.topology.arcs import Arcs

if TYPE_CHECKING:
    from byway.schemes.rein.bypasses.choice import BypassChoice
    from byway.schemes.rein.te.result import TeResult

TE_OPTIONS = ReinOptions.model_fields.keys() - {*SchemeOptions.model_fields, "protect", "rejoin"}
BYPASS_OPTIONS = BypassOptions.model_fields.keys() - {
    *SchemeOptions.model_fields,
    "coverage",
    "envelope",
    "heaviest",
}


def te(network: Any, *, format: str | None = None, **options: Any) -> "TeResult":
    """Weighted paths that keep links lightly loaded, whatever the traffic does.

    The options are the flags of `byway te`, such as `algorithm`, `demands`, `hose` and `paths`.
    """
    from byway.schemes.rein.te.engineering import engineer

    asked = checked("te", ReinOptions, options, TE_OPTIONS).model_copy(update={"source": name_of(network)})
    filled, resolved, notes = asked.resolve(load_network(network, format=format), asked.algorithm)
    return engineer(Arcs(filled), resolved, notes)


def bypass(network: Any, *, format: str | None = None, **options: Any) -> "BypassChoice":
    """The cheapest bypasses that give every link the `connectivity`, and with `load`, keep links below it.

    The options are the flags of `byway bypass`. `offers` names edge lists, and `neighbour` networks.
    """
    from byway.schemes.rein.bypasses.choice import choose_bypasses

    asked = checked("bypass", BypassOptions, options, BYPASS_OPTIONS)
    return choose_bypasses(
        load_network(network, format=format), asked.model_copy(update={"source": name_of(network)})
    )
