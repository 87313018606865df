"""The page of a REIN plan."""

from pathlib import Path

from byway.report.page import PageTable, Section, write_page
from byway.report.plan.layers_page import plan_map, size_facts, weak_spots
from byway.report.plan.routing import number_text
from byway.schemes.rein.plan import ReinPlan

_SUMMARY = (
    "Traffic is split over weighted base paths. Where one is broken, it takes the detours that the plan "
    "stores for that failure, over neighbours' networks if need be."
)


def write_rein_plan_page(plan: ReinPlan, plan_path: Path, path: Path) -> None:
    """Write the page. The commands on it name the plan as `plan_path`."""
    network = plan.network
    write_page(
        path,
        "plan.html",
        kind=f"Plan · rein with {plan.algorithm} routing",
        title=network.name,
        summary=_SUMMARY,
        facts=size_facts(network)
        | {
            "Bypasses among them": str(len(plan.bypasses)),
            "Scenarios": f"{len(plan.reroutes):,}",
            "Oblivious ratio": f"{plan.ratio:.3f}",
        },
        map=plan_map(plan, plan_path),
        sections=[*_bypasses(plan), _scenarios(plan), *weak_spots(network)],
    )


def _bypasses(plan: ReinPlan) -> list[Section]:
    links = [plan.network.links[number] for number in plan.bypasses]
    rows = [
        (str(link), link.neighbour, number_text(link.capacity_mbps, ",.0f"), number_text(link.cost, ",g"))
        for link in links
    ]
    return (
        [Section("Bypasses", "", [PageTable("", ("Ends", "Neighbour", "Mbit/s", "Cost"), rows)])]
        if rows
        else []
    )


def _scenarios(plan: ReinPlan) -> Section:
    rows = [
        (
            plan.failure_names[links],
            len(each.detours),
            number_text(each.ratio, ".3f"),
            number_text(each.lower_bound, ".3f"),
        )
        for links, each in plan.reroutes.items()
    ]
    text = "The ratio is the worst, over all traffic, of the busiest link's load to that of the best routing."
    return Section("Scenarios", text, [PageTable("", ("Failure", "Detours", "Ratio", "Lower bound"), rows)])
