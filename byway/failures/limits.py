"""The limits on planning and verifying. Work is counted in steps, so every machine refuses the same jobs."""

from byway.errors import BywayError
from byway.topology.network import Network

MAX_NODES = 10_000
MAX_LAYERS = 4_095
"""Tag 0 and the 4,094 VLAN IDs."""
MAX_STEPS_PER_DESTINATION = 500_000_000
MAX_STEPS = 100_000_000_000
MAX_CASE_CELLS = 16_000_000
"""The lost packets of one destination, times the numbers that describe each."""
MAX_STATIC_FAILURES = 1_000_000


class TooMuchWork(BywayError):
    """The failures to consider are too many."""

    def __init__(self, network: Network, failures: int, limit: str) -> None:
        super().__init__(
            f"{network.name}: covering every set of {failures:,} failures passes the limit of {limit}. "
            "Ask for fewer at once. For large failures, plan with --layers and sample with `byway evaluate`."
        )


def check_steps(network: Network, failures: int, steps: int) -> None:
    """Refuse once one destination has taken too many `steps`."""
    if steps > MAX_STEPS_PER_DESTINATION:
        raise TooMuchWork(network, failures, f"{MAX_STEPS_PER_DESTINATION:,} steps for one destination")


def check_forecast(network: Network, failures: int, steps: int, destinations: int) -> None:
    """Refuse as soon as the `steps` of the first `destinations` show that all would take too many."""
    if steps * len(network.nodes) > MAX_STEPS * max(destinations, 3):
        raise TooMuchWork(network, failures, f"{MAX_STEPS:,} steps in all")
