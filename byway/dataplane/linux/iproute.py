"""A router's neighbours, routes and rules, as commands for `ip -batch`.

A state's choices are routes to one prefix with rising metrics, of which the kernel skips those that have lost
carrier. Nexthop objects cannot serve: the kernel deletes them with the carrier, and their routes too.
"""

from collections.abc import Iterable

from byway.dataplane.linux import tags
from byway.dataplane.linux.program import RouterProgram, ip_version

OWN = "protocol 183"
"""On everything that byway adds."""
FIRST_METRIC = 10
_TAGGED, _UNTAGGED, _LAST = 18_300, 18_302, 18_304  # The rules' priorities. Each has a spare one after it.

UNDO = f"rule flush {OWN}\nroute flush table all {OWN}\nneighbour flush nud permanent {OWN}\n"


def ip_batch(program: RouterProgram, version: int, installed: RouterProgram | None = None) -> str:
    """The commands that load the program, or that change the `installed` one into it."""
    lines, stale = [], []
    if not installed or installed.tables is not program.tables:
        wanted, held = _objects(program, version), _objects(installed, version) if installed else {}
        lines = [f"{key[0]} replace {key[1]} {to}" for key, to in wanted.items() if held.get(key) != to]
        stale = [f"{kind} delete {name}" for kind, name in reversed(held) if (kind, name) not in wanted]
    held_rules = _rules(installed) if installed else {}
    for priority, rules in _rules(program).items():
        lines += _replacing(priority, rules) if rules != held_rules.get(priority) else ()
    return "".join(line + "\n" for line in lines + stale)


def sysctls(program: RouterProgram) -> str:
    """The settings that the routes need, for `sysctl -p`. They are the machine's, so nothing undoes them."""
    links = [program.switch.interface(link) for link in program.switch.ports]
    settings = []
    if 4 in program.versions:
        # A detour may come in by any link, leave by the same, and pass the router that sent the packet.
        settings += ["ipv4/ip_forward = 1", *(f"ipv4/conf/{name}/accept_local = 1" for name in links)]
        for name in ("all", *links):
            settings += [f"ipv4/conf/{name}/rp_filter = 0", f"ipv4/conf/{name}/send_redirects = 0"]
    if 6 in program.versions:
        settings += ["ipv6/conf/all/forwarding = 1"]
    for name in links:
        settings += [f"ipv6/conf/{name}/disable_ipv6 = 0"]
        settings += [f"ipv{each}/conf/{name}/ignore_routes_with_linkdown = 1" for each in program.versions]
    return "".join(f"net/{setting}\n" for setting in settings)


def _objects(program: RouterProgram, version: int) -> dict[tuple[str, str], str]:
    """The neighbours and then the routes, each by its kind and what identifies it."""
    switch, states = program.switch, list(program.states(version))
    objects, ways = {}, {}
    # The neighbours serve both versions, so the first version's commands make all of them.
    for choice in sorted(
        {each for own in program.tables.values() for listed in own.values() for each in listed}
    ):
        neighbour = f"{tags.gateway(choice.tag)} dev {switch.interface(choice.link)}"
        ways[choice] = f"via inet6 {neighbour}"
        if version == program.versions[0]:
            objects["neighbour", neighbour] = f"lladdr {tags.mac(choice.tag)} nud permanent {OWN}"
    for kind, metric, prefixes in (("throw", 1, switch.prefixes), ("blackhole", 2, program.covered)):
        for prefix in prefixes:
            if ip_version(prefix) == version:
                objects["route", f"{kind} {prefix} table {tags.LAST_TABLE} metric {metric} {OWN}"] = ""
    for tag, prefix, choices in states:
        route = f"{prefix} table {tags.table(tag)} {OWN} metric"
        for metric, choice in enumerate(choices, FIRST_METRIC):
            objects["route", f"{route} {metric}"] = ways[choice]
    return objects


def _rules(program: RouterProgram) -> dict[int, list[str]]:
    untagged = f"not fwmark {tags.FIRST_MARK:#x}/{tags.MARK_MASK:#x} table {tags.table(program.entering)}"
    return {
        _TAGGED: [f"fwmark {tags.mark(tag)} table {tags.table(tag)}" for tag in sorted(program.tables)],
        _UNTAGGED: [untagged],
        _LAST: [f"table {tags.LAST_TABLE}"],
    }


def _replacing(priority: int, rules: list[str]) -> Iterable[str]:
    """A rule cannot be replaced or added twice. A copy at the spare priority stands in meanwhile."""
    for each in (priority + 1, priority):
        yield f"rule flush priority {each} {OWN}"
        yield from (f"rule add priority {each} {OWN} {rule}" for rule in rules)
    yield f"rule flush priority {priority + 1} {OWN}"
