"""The schemes that the lab can run, each as a `Recovery`."""

from importlib import import_module

from byway.emulation.drivers.recovery import Recovery
from byway.errors import BywayError, suggestion
from byway.schemes.registry import SCHEMES as LAYER_SCHEMES

# Named by module and class, so that a run imports only its own scheme.
_RECOVERIES = {
    **dict.fromkeys(LAYER_SCHEMES, ("layers", "LayerRecovery")),
    **dict.fromkeys(("reactive", "ideal"), ("reactive", "ReactiveRecovery")),
    **dict.fromkeys(("ospf", "ospf-tuned", "ospf-bfd", "ospf-tuned-bfd"), ("ospf", "OspfRecovery")),
    "rein": ("rein.driver", "ReinRecovery"),
    "rein-layers": ("rein.driver", "ReinLayersRecovery"),
    "overlay-quorum": ("overlay.driver", "QuorumRecovery"),
    "overlay-layers": ("overlay.driver", "LayersRecovery"),
}


def recovery_type(scheme: str) -> type[Recovery]:
    """The class that runs `scheme` in the lab."""
    if scheme not in _RECOVERIES:
        raise BywayError(f'the lab has no scheme "{scheme}". {suggestion(scheme, _RECOVERIES)}')
    module, name = _RECOVERIES[scheme]
    found: type[Recovery] = getattr(import_module(f"{__name__}.{module}"), name)
    return found
