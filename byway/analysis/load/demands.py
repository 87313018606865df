"""Which demands a command works with: the user's, the network's own, or a gravity model's."""

from dataclasses import replace

from byway.analysis.load.optimal import Optimum
from byway.formats.demand_files import read_demands
from byway.formats.embedded_demands import embedded_demands
from byway.topology.arcs import Arcs
from byway.topology.demands import Demands, gravity
from byway.topology.network import Network

GRAVITY = "gravity"
GRAVITY_LOAD = 0.4


def demands_for(network: Network, source: str, named: str | None) -> Demands:
    """The `named` demands. With none named, those in the network's `source`, or else the gravity model."""
    if named is not None and named != GRAVITY:
        return read_demands(named, network)
    if named is None and (matrix := embedded_demands(source, network)) is not None and matrix.any():
        return Demands(matrix[None], ("0",), (f"The demands are those that {source} holds, in Mbit/s.",))
    matrix = gravity(network)
    matrix *= GRAVITY_LOAD / Optimum(Arcs(network).own()).load(matrix)
    note = f"The demands are a gravity model's, scaled to load the fullest link {GRAVITY_LOAD:.0%} at best."
    return Demands(matrix[None], ("0",), (note,))


def earlier_and_later(demands: Demands) -> tuple[Demands, Demands]:
    """Demands to train on and demands to judge by: the two halves of a series."""
    half = len(demands) // 2
    if not half:
        note = "There is one matrix, so robust is judged on the demand that it was trained on."
    else:
        note = f"robust is trained on the first {half} intervals. All schemes are judged on the rest."
    return demands[: half or 1], replace(demands[half:], notes=(*demands.notes, note))
