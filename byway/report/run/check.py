"""A lab check as a terminal table."""

from byway.emulation.checking import LabCheck
from byway.messages import counted
from byway.report.terminal import print_table, say

_MOST_DIFFERENCES = 10


def print_check(check: LabCheck) -> None:
    print_table(
        ["Failures", "Sets", "Pairs delivered", "No path left", "Lost by the scheme", "Not as predicted"],
        [[kind, *tally.model_dump().values()] for kind, tally in check.kinds.items()],
    )
    say()
    for difference in check.differences[:_MOST_DIFFERENCES]:
        failing = " ".join(f"--fail {link}" for link in difference.failed_links)
        say(f"{difference.source} to {difference.destination} with {failing}: {difference.text}.")
    sets = sum(tally.failure_sets for tally in check.kinds.values())
    outcome = counted(len(check.differences), "difference") if check.differences else "No difference"
    say(f"{outcome} between the lab and the prediction in {counted(sets, 'failure set')}.")
