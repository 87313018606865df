"""What every kind of plan can be asked. The analyses know nothing else of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from functools import partial
from itertools import permutations
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError
from byway.failures.guarantee import Guarantee, Verdict, Witness
from byway.failures.naming import LinkName, links_down
from byway.files import File
from byway.forwarding.tally import Tally, Trial
from byway.forwarding.tracing import PairTrace, RouteTrace
from byway.forwarding.tracing import WeightedRoute as WeightedRoute
from byway.messages import Progress, no_progress
from byway.topology.network import Network
from byway.topology.structure import components

MAX_WALKS = 5_000_000
"""Failures times pairs, where a plan is verified by asking for every route."""
_STEPS_A_ROUTE = 10_000


class ArcLoads(NamedTuple):
    """What a plan does with a series of matrices under a batch of failures."""

    mbps: NDArray[np.float64]
    """`[failure, interval, arc]`. Traffic counts on each arc that it crosses, even if dropped later."""
    lost_mbps: NDArray[np.float64]
    """`[failure, interval]`: the traffic that does not arrive, whether or not a path is left."""


class Peaks(NamedTuple):
    """One matrix under no failure, each link alone, and each two links, in that order."""

    fullest: NDArray[np.float64]
    """By failure, the highest load, which is that of `fullest_arc`."""
    fullest_arc: NDArray[np.signedinteger[Any]]
    lost_mbps: NDArray[np.float64]
    worst: NDArray[np.float64]
    """By arc, its highest load under the counted failures. `cause` is the first that brings it about."""
    cause: NDArray[np.signedinteger[Any]]


PeakFinder = Callable[[NDArray[np.float64], NDArray[np.float64], NDArray[np.int64], NDArray[np.bool_]], Peaks]
"""Takes a matrix, the arcs' capacities, the links that can fail, and for each failure whether it counts."""


class RoutingPlan(ABC):
    """Where traffic goes on `network` while some of its links are down.

    A new kind of plan writes `weighted_routes`. The other methods are defined by it, or refuse.
    """

    kind: ClassVar[str] = "routes"
    """Selects the compiler and the page: `layers`, `paths`, or `routes` for a plan that is only analysed."""
    network: Network
    scheme: str
    guarantee: Guarantee | None = None
    """What the planner proved, if anything."""
    details: Mapping[str, Any] = MappingProxyType({})
    """JSON values that belong to the scheme, such as its options."""
    expected_mbps: NDArray[np.float64] | None = None
    """The busiest demand matrix that the plan was made for, if any."""
    failure_names: Mapping[frozenset[int], str] | None = None
    """Where the plan prepares for a list of failures, the name of each by its links."""

    @abstractmethod
    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        """The ways of one pair's traffic, largest share first, by node numbers. The shares sum to 1."""

    def arc_loads(self, mbps: NDArray[np.float64], down: NDArray[np.bool_]) -> ArcLoads:
        """The loads by `mbps[interval, source, destination]` under each row of `down[failure, link]`.

        This adds up the `weighted_routes`, which defines the answer. A kind of plan may have a quicker way.
        """
        loads, lost = np.zeros((len(down), len(mbps), 2 * down.shape[1])), np.zeros((len(down), len(mbps)))
        pairs = np.argwhere(mbps.any(axis=0)).tolist()
        for failure, flags in enumerate(down):
            links = frozenset(np.flatnonzero(flags).tolist())
            for source, destination in pairs:
                for route in self.weighted_routes(source, destination, links):
                    carried = route.share * mbps[:, source, destination]
                    np.add.at(loads[failure].T, list(route.arcs), carried)
                    lost[failure] += carried * (not route.delivered)
        return ArcLoads(loads, lost)

    def double_failures(self) -> PeakFinder | None:
        """A way to the loads under all pairs of links that is quicker than `arc_loads`, if there is one."""
        return None

    @property
    def load_steps(self) -> int:
        """The steps of `arc_loads` for each failure, where they are more than a kernel's."""
        return self.tally_steps

    def tally(self, trial: Trial) -> Tally:
        """The pairs delivered under the trial's failures. A route counts as its share of a pair."""
        return trial.by_destination(partial(trial.count_routes, self.weighted_routes), splits=True)

    @property
    def tally_steps(self) -> int:
        """The steps of `tally` for each failure. 0 for no more than a search from each node."""
        return _STEPS_A_ROUTE * len(self.network.nodes) ** 2

    @property
    def layers(self) -> int | None:
        """How many layers the plan has, if it is made of layers."""
        return None

    def isolates(self, down: Collection[int]) -> bool | None:
        """Whether one layer avoids all these links. None for a plan whose layers isolate nothing."""
        return None

    @property
    def reconverges(self) -> bool:
        """Whether routes are computed anew after a failure, so that any path that is left is found."""
        return False

    def trace(
        self,
        source: str,
        destination: str,
        failed: Iterable[LinkName] = (),
        *,
        failed_nodes: Iterable[str] = (),
        failed_srlgs: Iterable[str] = (),
    ) -> PairTrace:
        """The way between two named nodes. A failed link is its number, `"A:B"` or `("A", "B")`."""
        down = links_down(self.network, _listed(failed), _listed(failed_nodes), _listed(failed_srlgs))
        return self.trace_pair(self.network.number_of(source), self.network.number_of(destination), down)

    def trace_pair(self, source: int, destination: int, down: frozenset[int]) -> PairTrace:
        """As `trace`, by numbers."""
        names, routes = self.network.names, self.weighted_routes(source, destination, down)
        return RouteTrace(self.network, names[source], names[destination], down, routes)

    def verify(self, *, links: int = 0, nodes: int = 0, srlgs: int = 0) -> Verdict:
        """Whether every packet with a path left arrives, under all failures of up to this size at once."""
        return self.check(Guarantee(links=links, nodes=nodes, srlgs=srlgs))

    def check(self, guarantee: Guarantee, progress: Progress = no_progress) -> Verdict:
        """As `verify`. This asks for the routes of every pair under every failure."""
        if self.reconverges:
            account = (
                f"Holds by definition: {self.scheme} takes any path that is left. There is no table to check."
            )
            return Verdict(guarantee=guarantee, witness=None, account=account)
        from byway.failures.grammar import failures_up_to

        names = self.network.names
        failures = list(failures_up_to(self.network, guarantee, MAX_WALKS // max(len(names), 1) ** 2))
        for done, failure in enumerate(failures, 1):
            down = frozenset(failure.links)
            for part in components(self.network, down):
                for source, destination in permutations(part, 2):
                    if not self.trace_pair(source, destination, down).delivered:
                        witness = Witness(
                            source=names[source],
                            destination=names[destination],
                            failed_links=tuple(sorted(down)),
                            failed_nodes=tuple(names[node] for node in failure.nodes),
                        )
                        return Verdict(guarantee=guarantee, witness=witness)
            progress(done, len(failures))
        account = (
            f"Holds: with {guarantee}, every packet that has a path left arrives. "
            "Whether those with no path loop was not checked."
        )
        return Verdict(guarantee=guarantee, witness=None, account=account)

    def check_claims(self, progress: Progress = no_progress) -> Verdict:
        """Whether the plan holds what it was made for."""
        if self.guarantee is None:
            raise BywayError("The plan claims no guarantee. Name one to check, such as --links 2.")
        return self.check(self.guarantee, progress)

    def save(self, path: File) -> None:
        """Write the plan, with its network, to a file that `load_plan` reads."""
        raise only_analysed(self.scheme, "stored")

    @property
    def stored(self) -> bool:
        """Whether the plan holds all that it does in advance, so that it can be saved and exported."""
        return type(self).save is not RoutingPlan.save

    @property
    def needs_controller(self) -> bool:
        """Whether the switches mend no failure at all until a controller tells them of it."""
        return False

    def check_runs(self, *, allow_loops: bool = False) -> None:
        """Raise, with the reason, unless switches may be given this plan.

        With `allow_loops`, a plan passes that was made with that option.
        """
        if not self.stored:
            raise only_analysed(self.scheme, "installed in switches")

    @property
    def export_notes(self) -> tuple[str, ...]:
        """What the plan's table and rules leave out or need, for whoever exports them."""
        return ()

    def amended(self, **fields: Any) -> Self:
        """A copy with another `scheme`, `guarantee` or `details`. Its routes are the same."""
        plan = copy(self)
        vars(plan).update(fields)
        return plan


def only_analysed(scheme: str, what: str) -> BywayError:
    """The error for something that cannot be done with a plan that has no table."""
    return BywayError(
        f"The scheme {scheme} is for analysis only: its plan has no table, and cannot be {what}. "
        f"Give a network and --scheme {scheme} to `byway evaluate`, `loads`, `verify` or `trace`."
    )


def _listed(names: Iterable[Any]) -> Iterable[Any]:
    """A lone name as a list of one, so that "12" is never read as "1" and "2"."""
    return [names] if isinstance(names, str | int) else names
