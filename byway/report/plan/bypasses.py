"""A choice of bypasses, as JSON values and in the terminal."""

from collections.abc import Sequence
from typing import Any

from byway.failures.protected import link_label
from byway.report.plan.routing import number_text
from byway.report.terminal import print_table, say
from byway.schemes.rein.bypasses.relief import Relief, Strain
from byway.schemes.rein.bypasses.selection import BypassSelection
from byway.topology.network import Link, Network
from byway.topology.units import rate_text

_SHOWN = 20


def choice_facts(
    network: Network, offers: Sequence[Link], target: int, selection: BypassSelection, relief: Relief | None
) -> dict[str, Any]:
    """What `byway bypass` reports."""
    purposes = dict.fromkeys(selection.chosen, "connectivity") | dict.fromkeys(
        relief.added if relief else (), "load"
    )
    short = [
        {
            "link": link,
            "name": link_label(network, link),
            "before": selection.before[link],
            "connectivity": now,
            "best_possible": selection.best_possible[link],
        }
        for link, now in selection.after.items()
        if now < target
    ]
    return {
        "selected": [_offer_data(offers[number]) | {"purpose": why} for number, why in purposes.items()],
        "cost": sum(offers[number].cost or 0 for number in purposes),
        "holds": not short and not (relief and relief.unmet),
        "offers": len(offers),
        "connectivity": target,
        "links_below_before": sum(before < target for before in selection.before.values()),
        "links_below": short,
        "connectivity_cost_bound": selection.lower_bound,
        "timed_out": selection.timed_out or bool(relief and relief.timed_out),
        "load": relief
        and {
            "before": _worst(relief.before),
            "after": _worst(relief.after),
            "unmet": [_strain_data(strain) for strain in relief.unmet],
        },
    }


def show_choice(facts: dict[str, Any]) -> None:
    """Print the `choice_facts`."""
    say(f"Chose {len(facts['selected'])} of {facts['offers']} offers, at a cost of {facts['cost']:,.10g}.")
    if facts["selected"]:
        headers = ("Bypass", "Neighbour", "Capacity", "Delay (ms)", "Cost", "For")
        say()
        print_table(headers, map(_offer_row, facts["selected"]))
    short, target = facts["links_below"], facts["connectivity"]
    say(f"\nLinks of connectivity under {target}: {facts['links_below_before']} before, {len(short)} now.")
    if short:
        rows = [(each["name"], each["before"], each["connectivity"], each["best_possible"]) for each in short]
        print_table(("Link", "Before", "Now", "With every offer"), rows[:_SHOWN])
        limited = any(each["connectivity"] < min(target, each["best_possible"]) for each in short)
        say("Allow more bypasses or neighbours." if limited else "No offer does more for them. Find others.")
    if facts["load"]:
        _show_load(facts["load"])
    if facts["timed_out"]:
        least = facts["connectivity_cost_bound"]
        say(f"\nThe time limit ended the search. The connectivity costs at least {least:,.10g}.")


def _show_load(load: dict[str, Any]) -> None:
    rows = [
        (when.capitalize(), f"{load[when]['load']:.1%}", load[when]["scenario"], load[when]["link"])
        for when in ("before", "after")
    ]
    say()
    print_table(("Bypasses for load", "Highest load", "Failure", "Link"), rows)
    if load["unmet"]:
        unmet = [
            (each["scenario"], f"{each['load']:.1%}", each["link"], f"{each['lost_mbps']:,.0f}")
            for each in load["unmet"]
        ]
        title = f"\nFailures that still miss the target: {len(unmet)}"
        print_table(("Failure", "Load", "Link", "No path (Mbit/s)"), unmet[:_SHOWN], title)


def _offer_data(offer: Link) -> dict[str, Any]:
    return {
        name: getattr(offer, name)
        for name in ("a", "b", "neighbour", "capacity_mbps", "delay_ms", "srlgs", "cost")
    }


def _offer_row(offer: dict[str, Any]) -> tuple[str, ...]:
    capacity = "–" if offer["capacity_mbps"] is None else rate_text(offer["capacity_mbps"])
    return (
        f"{offer['a']}–{offer['b']}",
        offer["neighbour"],
        capacity,
        number_text(offer["delay_ms"], ".1f"),
        f"{offer['cost']:,.10g}",
        offer["purpose"],
    )


def _worst(strains: list[Strain]) -> dict[str, Any]:
    return _strain_data(max(strains, key=lambda strain: strain.load))


def _strain_data(strain: Strain) -> dict[str, Any]:
    return {name: getattr(strain, name) for name in ("scenario", "load", "link", "lost_mbps")}
