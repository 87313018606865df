"""Traffic engineering and the choice of bypasses: what `byway te` and `byway bypass` do."""

import os
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from byway.errors import BywayError, suggestion
from byway.formats.loading import load_network
from byway.schemes.option_values import option_error
from byway.schemes.options import SchemeOptions
from byway.schemes.rein.options import BypassOptions, ReinOptions
from byway.topology.arcs import Arcs

if TYPE_CHECKING:
    from byway.schemes.rein.bypasses.choice import BypassChoice
    from byway.schemes.rein.te.result import TeResult

NOT_FOR_TE = {*SchemeOptions.model_fields, "protect", "rejoin"}
NOT_FOR_BYPASS = {*SchemeOptions.model_fields, "coverage", "envelope", "heaviest"}
_Options = TypeVar("_Options", bound=ReinOptions)


def te(network: Any, *, format: str | None = None, **options: Any) -> "TeResult":
    """Weighted paths that keep links lightly loaded, whatever the traffic does.

    The options are the flags of `byway te`, such as `algorithm`, `demands`, `hose` and `paths`.
    """
    from byway.schemes.rein.te.engineering import engineer
    from byway.schemes.rein.te.result import TeResult

    asked = _checked("te", ReinOptions, NOT_FOR_TE, network, options)
    filled, resolved, notes = asked.resolve(load_network(network, format=format), asked.algorithm)
    return TeResult(filled, resolved, engineer(Arcs(filled), resolved), notes)


def bypass(network: Any, *, format: str | None = None, **options: Any) -> "BypassChoice":
    """The cheapest bypasses that give every link the `connectivity`, and with `load`, keep links below it.

    The options are the flags of `byway bypass`. `offers` names edge lists, and `neighbour` networks.
    """
    from byway.schemes.rein.bypasses.choice import choose_bypasses

    asked = _checked("bypass", BypassOptions, NOT_FOR_BYPASS, network, options)
    return choose_bypasses(load_network(network, format=format), asked)


def _checked(name: str, model: type[_Options], without: set[str], network: Any, options: Any) -> _Options:
    known = sorted(model.model_fields.keys() - without)
    for key in sorted(options.keys() - known):
        raise BywayError(f'{name} has no option "{key}". {suggestion(key, known)}')
    source = os.fspath(network) if isinstance(network, str | os.PathLike) else None
    try:
        return model(source=source, **{key: value for key, value in options.items() if value is not None})
    except ValidationError as error:
        raise option_error(name, model, error) from None
