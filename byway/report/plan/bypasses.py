"""A choice of bypasses in the terminal."""

from collections.abc import Callable
from typing import Any

from byway.report.network import each_way
from byway.report.terminal import print_table, say
from byway.topology.units import rate_text

_SHOWN = 20


def show_choice(facts: dict[str, Any]) -> None:
    """Print the facts of a `BypassChoice`."""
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


def _offer_row(offer: dict[str, Any]) -> tuple[str, ...]:
    def both_ways(name: str, text: Callable[[float], str]) -> str:
        return each_way((offer[name], offer.get(f"reverse_{name}", offer[name])), text)

    return (
        f"{offer['a']}–{offer['b']}",
        offer["neighbour"],
        both_ways("capacity_mbps", rate_text),
        both_ways("delay_ms", "{:.1f}".format),
        f"{offer['cost']:,.10g}",
        offer["purpose"],
    )
