"""A choice of bypasses in the terminal."""

from collections.abc import Callable
from typing import Any

from byway.messages import counted
from byway.report.network import each_way
from byway.report.terminal import print_table, say
from byway.topology.units import rate_text

_SHOWN = 20


def show_choice(facts: dict[str, Any]) -> None:
    """Print the facts of a `BypassChoice`."""
    chosen = [f"{len(facts['selected'])} of {facts['offers']} offers"] * bool(
        facts["offers"] or not facts["upgrades"]
    )
    chosen += [f"upgrades of {counted(len(facts['upgrades']), 'link')}"] * bool(facts["upgrades"])
    say(f"Chose {' and '.join(chosen)}, at a cost of {facts['cost']:,.10g}.")
    if facts["selected"]:
        headers = ("Bypass", "Neighbour", "Capacity", "Delay (ms)", "Cost", "For")
        say()
        print_table(headers, map(_offer_row, facts["selected"]))
    if facts["upgrades"]:
        added = [
            (each["name"], rate_text(each["added_mbps"]), f"{each['cost']:,.10g}")
            for each in facts["upgrades"]
        ]
        say()
        print_table(("Upgrade", "Adds", "Cost"), added)
    if facts["connectivity_asked"] or facts["connectivity"] > 1:
        _show_connectivity(facts)
    if facts["load"]:
        _show_load(facts["load"], any(each["purpose"] == "connectivity" for each in facts["selected"]))
    if facts["timed_out"]:
        least = facts["connectivity_cost_bound"]
        say(f"\nThe time limit ended the search. The connectivity costs at least {least:,.10g}.")


def _show_connectivity(facts: dict[str, Any]) -> None:
    short, target = facts["links_below"], facts["connectivity"]
    say(f"\nLinks of connectivity under {target}: {facts['links_below_before']} before, {len(short)} now.")
    if not facts["connectivity_asked"]:
        say("That is the default aim, and no target here. --connectivity 1 buys nothing for it.")
    elif short:
        rows = [(each["name"], each["before"], each["connectivity"], each["best_possible"]) for each in short]
        print_table(("Link", "Before", "Now", "With every offer"), rows[:_SHOWN])
        limited = any(each["connectivity"] < min(target, each["best_possible"]) for each in short)
        say("Allow more bypasses or neighbours." if limited else "No offer does more for them. Find others.")


def _show_load(load: dict[str, Any], besides: bool) -> None:
    rows = [
        (when.capitalize(), f"{load[when]['load']:.1%}", load[when]["scenario"], load[when]["link"])
        for when in ("before", "after")
    ]
    say()
    print_table((f"Under {load['scheme']}", "Highest load", "Failure", "Link"), rows)
    proved = "No choice of these offers comes nearer" if load["unmet"] else "The choice is proved cheapest"
    given = ", given the bypasses for connectivity" * besides
    how = (
        proved + given
        if load["proved_cheapest"]
        else "The choice is a heuristic's, so a better one may exist"
    )
    say(f"\nThe load target is {'missed' if load['unmet'] else 'met'}. {how}.")
    if load["any_routing"]:
        say(f"Before: {load['any_routing']['account']}")
    if load["unmet"]:
        unmet = [
            (each["scenario"], f"{each['load']:.1%}", each["link"], f"{each['lost_mbps']:,.0f}")
            for each in load["unmet"]
        ]
        title = f"\nFailures that still miss the target: {len(unmet)}"
        print_table(("Failure", "Load", "Link", "Lost (Mbit/s)"), unmet[:_SHOWN], title)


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
