"""What `evaluate` does with demands or a REIN plan: it compares link loads."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from byway.analysis.load.demands import demands_for, earlier_and_later
from byway.analysis.load.evaluation_file import LoadEvaluation
from byway.cli._rein import ReinOptions, is_rein_plan, tell, with_bypasses
from byway.errors import BywayError, suggestion
from byway.failures.grammar import Failure, FailureDomain, failure_sets
from byway.failures.protected import KINDS, MAX_SCENARIOS, Scenarios, failure_name, scenarios_of
from byway.formats.loading import load_network
from byway.messages import note
from byway.report import plots
from byway.report.evaluation.loads import charts_of, loads_csv, show_loads, write_loads
from byway.report.terminal import print_json
from byway.schemes.rein.evaluation import SCHEMES, evaluate_loads, scheme_named, scheme_of
from byway.schemes.rein.loads import Traffic
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.plan_file import load_rein_plan
from byway.topology.demands import Demands
from byway.topology.network import Network
from byway.topology.structure import largest_component


@dataclass(frozen=True)
class LoadStudy:
    """The arguments of `byway evaluate`, as typed."""

    source: str
    options: ReinOptions
    schemes: Sequence[str] = ()
    failures: Sequence[str] = ()
    train: str | None = None
    bypasses: Path | None = None
    vpn_share: float | None = None
    samples: int = 200
    seed: int = 0
    format: str | None = None
    largest: bool = False

    def run(self, out: Path | None, plot: Path | None, as_csv: bool, as_json: bool) -> None:
        evaluation = self.evaluation()
        try:
            if out:
                write_loads(evaluation, out)
                note(f"Wrote the document, tables, plots and a page to {out}.")
            if plot:
                plots.save(charts_of(evaluation), plot)
        finally:
            if as_json:
                print_json(evaluation.document())
            elif as_csv:
                sys.stdout.write(loads_csv(evaluation))
            else:
                show_loads(evaluation)

    def evaluation(self) -> LoadEvaluation:
        if not 0 <= (vpn_share := self.vpn_share or 0.0) <= 1:
            raise BywayError(f"--vpn-share {vpn_share:g} is no fraction. Give one from 0 to 1.")
        plan = load_rein_plan(Path(self.source)) if is_rein_plan(self.source) else None
        network, assumed = self.options.network(self._network(plan))
        typed = ["robust" if name == "rein" else name for name in self.schemes]
        names = list(dict.fromkeys(typed or (("cspf", "optimal") if plan else SCHEMES)))
        for name in sorted(set(names) - set(SCHEMES)):
            raise BywayError(f'Loads are not compared for the scheme "{name}". {suggestion(name, SCHEMES)}')
        training, judged = self._demands(network, plan, "robust" in names)
        tell(notes := [*assumed, *judged.notes])
        wishes = replace(self.options, demands=None).wishes(network, self.source)[0]
        groups = self._groups(network, plan)
        wishes = replace(wishes, demands_mbps=training.mbps)
        schemes = [scheme_of(plan)] if plan else []
        schemes += [scheme_named(name, network, wishes, vpn_share > 0) for name in names]
        traffic = Traffic(judged.mbps, vpn_share)
        evaluation = evaluate_loads(network, schemes, traffic, judged.labels, groups, wishes.solver_limits)
        return evaluation.model_copy(update={"notes": notes})

    def _network(self, plan: ReinPlan | None) -> Network:
        if plan and (self.bypasses or self.largest or self.options.peer):
            raise BywayError(
                f"{self.source} holds its network and bypasses. To change them, name the network."
            )
        network = plan.network if plan else load_network(self.source, format=self.format)
        return with_bypasses(largest_component(network) if self.largest else network, self.bypasses)

    def _demands(self, network: Network, plan: ReinPlan | None, trains: bool) -> tuple[Demands, Demands]:
        if plan and plan.expected_mbps is not None and self.options.demands is None:
            judged = Demands(plan.expected_mbps[None], ("0",), ("The demand is the plan's own busiest.",))
        else:
            judged = demands_for(network, "" if plan else self.source, self.options.demands)
        if self.train:
            return demands_for(network, self.source, self.train), judged
        return earlier_and_later(judged) if trains else (judged, judged)

    def _groups(self, network: Network, plan: ReinPlan | None) -> dict[str, Scenarios]:
        if plan and not self.failures:
            return {"the plan's scenarios": plan.scenarios}
        groups = {}
        for asked in self.failures or self.options.failures(network):
            if asked in KINDS or ":" not in asked or Path(asked).exists():
                groups[asked] = scenarios_of(network, [asked])
            else:
                groups |= self._drawn(network, asked)
        return groups

    def _drawn(self, network: Network, asked: str) -> dict[str, Scenarios]:
        own = [number for number, link in enumerate(network.links) if link.neighbour is None]
        domain = FailureDomain(
            replace(network, links=tuple(network.links[number] for number in own)), seed=self.seed
        )
        groups: dict[str, Scenarios] = {}
        for drawn in failure_sets(domain, [asked], samples=self.samples, seed=self.seed):
            if drawn.count > MAX_SCENARIOS:
                raise BywayError(
                    f"{asked}: more than the limit of {MAX_SCENARIOS:,} failures. Draw a sample."
                )
            named = groups[f"{drawn.model}:{drawn.size}"] = {}
            for failure in drawn:
                links = _links_down(network, own, failure, "srlg" in drawn.model)
                nodes = " + ".join(f"node {network.names[node]}" for node in failure.nodes)
                named[links] = nodes or failure_name(network, links)
        return groups


def _links_down(network: Network, own: list[int], failure: Failure, by_srlg: bool) -> frozenset[int]:
    """The failure's links, with the bypasses of its nodes and of each SRLG whose own links are all down."""
    links = {own[link] for link in failure.links}
    groups = [group for group in network.srlgs.values() if by_srlg and set() < set(group) & set(own) <= links]
    return frozenset(links.union(*groups, *(network.incident[node] for node in failure.nodes)))
