"""Traffic engineering and the choice of bypasses: what `byway te` and `byway bypass` do."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from byway.errors import BywayError, suggestion
from byway.schemes.option_values import option_error
from byway.schemes.rein.options import ReinOptions, parsed
from byway.topology.units import parse_mbps, parse_milliseconds

if TYPE_CHECKING:
    from byway.schemes.rein.bypasses.choice import BypassChoice
    from byway.schemes.rein.te.result import TeResult

_File = str | os.PathLike[str]
_SHARED = ("algorithm", "demands", "hose", "paths", "peer", "gap", "time_limit", "report")
TE_OPTIONS = (*_SHARED, "coverage", "max_delay", "envelope", "heaviest")
BYPASS_OPTIONS = (*_SHARED, "protect")
"""The fields of `ReinOptions` that each function takes."""


def te(network: Any, *, format: str | None = None, **options: Any) -> "TeResult":
    """Weighted paths that keep links lightly loaded, whatever the traffic does.

    The options are the flags of `byway te`: `algorithm`, `demands`, `hose`, `paths`, `coverage`, `max_delay`,
    `envelope`, `heaviest`, `peer`, `gap` and `time_limit`.
    """
    from byway.formats.loading import load_network
    from byway.schemes.rein.te.engineering import engineer
    from byway.schemes.rein.te.result import TeResult
    from byway.topology.arcs import Arcs

    asked = _checked("te", network, options, TE_OPTIONS)
    filled, resolved, notes = asked.resolve(load_network(network, format=format), asked.algorithm)
    return TeResult(filled, resolved, engineer(Arcs(filled), resolved), notes)


def bypass(
    network: Any,
    *,
    offers: _File | Sequence[_File] | None = None,
    neighbour: Any = None,
    connectivity: int = 3,
    min_capacity: str | float | None = None,
    max_delay: str | float | None = None,
    max_bypasses: int | None = None,
    max_neighbours: int | None = None,
    load: float | None = None,
    format: str | None = None,
    **options: Any,
) -> "BypassChoice":
    """The cheapest bypasses that give every link the `connectivity`, and with `load`, keep links below it.

    They come from the edge lists `offers` and the networks `neighbour`: one of each, or a list. The options
    are the other flags of `byway bypass`, such as `demands`, `protect` and `time_limit`.
    """
    from byway.formats.loading import load_network
    from byway.schemes.rein.bypasses.choice import choose_bypasses, gather_offers
    from byway.schemes.rein.bypasses.selection import Budget

    asked = _checked("bypass", network, options, BYPASS_OPTIONS)
    own, files, neighbours = load_network(network, format=format), _listed(offers), _listed(neighbour)
    if not files and not neighbours:
        raise BywayError("There is nothing to choose from. Give --offers FILE or --neighbour NETWORK.")
    least_mbps = parsed("--min-capacity", min_capacity, parse_mbps)
    most_ms = parsed("--max-delay", max_delay, parse_milliseconds)
    offered = gather_offers(own, files, map(load_network, neighbours), least_mbps, most_ms, asked.report)
    return choose_bypasses(own, offered, connectivity, Budget(max_bypasses, max_neighbours), load, asked)


def _checked(function: str, network: object, options: dict[str, Any], known: tuple[str, ...]) -> ReinOptions:
    for name in sorted(options.keys() - set(known)):
        raise BywayError(f'{function} has no option "{name}". {suggestion(name, known)}')
    source = os.fspath(network) if isinstance(network, str | os.PathLike) else None
    try:
        return ReinOptions(
            source=source, **{key: value for key, value in options.items() if value is not None}
        )
    except ValidationError as error:
        raise option_error(function, ReinOptions, error) from None


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]
