"""The rules that give a packet the mark of its tag, for `nft -f`, which loads a file as one transaction."""

from collections import defaultdict
from itertools import accumulate

from byway.dataplane.linux import tags
from byway.dataplane.linux.program import RouterProgram, ip_version

# Making a table first lets the deleting succeed where there is none.
UNDO = "".join(f"table {family} byway\ndelete table {family} byway\n" for family in ("netdev", "inet"))


def ruleset(program: RouterProgram) -> str:
    """The file that replaces byway's tables."""
    marks = ", ".join(f"{tags.mac(tag)} : {tags.mark(tag)}" for tag in range(program.tags))
    lines = ["table netdev byway {", f"  map marks {{ type ether_addr : mark; elements = {{ {marks} }}; }}"]
    for link in program.switch.ports:
        hook = f'type filter hook ingress device "{program.switch.interface(link)}" priority 0'
        # Linux routes only frames that it takes to be addressed to itself.
        lines += [
            f"  chain link{link} {{ {hook}; meta mark set ether daddr map @marks meta pkttype set host; }}"
        ]
    return UNDO + "".join(line + "\n" for line in [*lines, "}", *_entry_table(program)])


def _entry_table(program: RouterProgram) -> list[str]:
    """Hashes the flows that have no tag yet over their entries, by addresses, protocol and ports.

    A multipath route would move a flow to another entry when its first link fails, not on to its next choice.
    """
    if not program.entries:
        return []
    splits = dict.fromkeys(listed for _, listed in program.entries)
    numbers = {listed: number for number, listed in enumerate(splits)}
    lines = ["table inet byway {"]
    for listed, number in numbers.items():
        ends = list(accumulate(weight for _, weight in listed))
        shares = ", ".join(
            f"{end - weight}{f'-{end - 1}' * (weight > 1)} : {tags.mark(program.entering + tag)}"
            for (tag, weight), end in zip(listed, ends, strict=True)
        )
        lines += [f"  chain split{number} {{ meta mark set symhash mod {ends[-1]} map {{ {shares} }}; }}"]
    targets = defaultdict(list)
    for prefix, listed in program.entries:
        targets["ip" if ip_version(prefix) == 4 else "ip6"].append(f"{prefix} : goto split{numbers[listed]}")
    return [
        *lines,
        "  chain entries {",
        "    type filter hook prerouting priority -90",
        f"    meta mark & {tags.MARK_MASK:#x} == {tags.FIRST_MARK:#x} accept",
        *(f"    {header} daddr vmap {{ {', '.join(listed)} }}" for header, listed in targets.items()),
        "  }",
        "}",
    ]
