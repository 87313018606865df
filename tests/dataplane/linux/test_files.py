"""Routers that are built by hand in namespaces, and know of byway only the files that it exported."""

import re
import subprocess
from pathlib import Path

import pytest

import byway
from byway.dataplane.linux.files import LOADERS
from byway.emulation.runtime.machine import require_lab
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from byway.tools.namespaces import entered
from tests.dataplane.samples import network_of

NAMES, LINKS = "ABCDE", ("AB", "BC", "CD", "DE", "EA", "BD")
CUTS = (1, 5)
DETOUR = "ABAEDC"  # B is left with the link that the packet came by.
SUBNETS = ("10.{}.0.", "192.168.{}.", "2001:db8:{}::")
NEAR, FAR = 1, 3


def wiring_text():
    nodes = [
        f'  - {{name: {name}, host_ip: [10.{n}.0.0/16, 192.168.{n}.0/24, "2001:db8:{n}::/48"]}}'
        for n, name in enumerate(NAMES, 1)
    ]
    links = [
        f"  - {{a: {a}, a_interface: to.{b}, a_address: {address(link, 0)}, "
        f"b: {b}, b_interface: to.{a}, b_address: {address(link, 1)}}}"
        for link, (a, b) in enumerate(LINKS)
    ]
    return "\n".join(["version: 2", "nodes:", *nodes, "links:", *links])


def address(link, side):
    """BFD runs over IPv4 on some links, and over IPv6 on the others."""
    return f"172.16.{link}.{side + 1}" if link % 2 else f"fe80::{link + 1}:{side + 1}"


def sh(namespace, command):
    with entered(f"/run/netns/{namespace}"):
        done = subprocess.run(["sh", "-ec", command], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), (namespace, command, done.stdout, done.stderr)
    return done.stdout


def build(vxlan):
    """Routers with settings of their owner's, a bridge for each cable, and hosts at A and C."""
    for name in (*NAMES, "cables", "hostA", "hostC"):
        subprocess.run(["ip", "netns", "add", name], check=True)
        sh(
            name,
            "sysctl -q net.ipv6.conf.default.accept_dad=0 net.ipv4.conf.all.rp_filter=1; ip link set lo up",
        )
    for link, ends in enumerate(LINKS):
        sh("cables", f"ip link add cable{link} up type bridge mcast_snooping 0")
        for side, (here, there) in enumerate((ends, ends[::-1])):
            port, plug = f"to.{there}", f"under.{there}" if vxlan else f"to.{there}"
            end = f"end{link}-{side} index {100 + 2 * link + side} master cable{link} up"
            sh("cables", f"ip link add {end} type veth peer name {plug} netns {here}")
            tunnel = (
                f"ip address add 172.17.{link}.{side + 1}/24 dev {plug}; ip link add {port} up type vxlan "
                f"id {link + 1} remote 172.17.{link}.{2 - side} dstport 4789; "
            )
            own = f"ip address add {address(link, side)}/{24 if link % 2 else 64} dev {port}"
            sh(here, f"ip link set {plug} up; {tunnel * vxlan}{own}")
    for n, name in enumerate(NAMES, 1):
        peer = f"netns host{name}" if n in (NEAR, FAR) else ""
        sh(name, f"ip link add lan up type veth peer name host {peer}; ip link set lan up")
        for subnet in (each.format(n) for each in SUBNETS):
            mask = 64 if ":" in subnet else 24
            sh(name, f"ip address add {subnet}1/{mask} dev lan")
            if peer:
                host = f"ip link set host up; ip address add {subnet}2/{mask} dev host"
                sh(f"host{name}", f"{host}; ip route replace default via {subnet}1")
        sh(
            name,
            "ip rule add fwmark 5 table 5; ip route add blackhole 198.51.100.0/24 table 5",
        )
        sh(name, "ip neighbour add 192.0.2.1 lladdr 02:00:00:00:00:01 dev lan; nft add table ip own")


def state():
    listings = (
        "ip rule; ip -6 rule; ip route show table all; ip neighbour show nud permanent; nft list ruleset"
    )
    return {name: sorted(sh(name, listings).splitlines()) for name in NAMES}


def load(folder, *kinds):
    for n, name in enumerate(NAMES, 1):
        sh(
            name,
            "; ".join(f"{' '.join(LOADERS[kind.split('.')[-1]])} {folder}/s{n}.{kind}" for kind in kinds),
        )


def ways():
    """The routers that traceroute shows from A's host to each address of C's, once ping gets there."""
    found = []
    for target in (subnet.format(FAR) + "2" for subnet in SUBNETS):
        sh("hostA", f"ping -c 1 -i 0.05 -w 20 -s 1200 {target}")
        hops = sh("hostA", f"traceroute -n -q 1 -N 1 {target}").splitlines()[1:-1]
        found.append("".join(router_at(hop.split()[1]) for hop in hops))
    return found


def router_at(text):
    if on_link := re.fullmatch(r"172\.1[67]\.(\d)\.(\d)", text):
        return LINKS[int(on_link[1])][int(on_link[2]) - 1]
    lan = re.fullmatch(r"(?:10\.|192\.168\.|2001:db8:)(\d)\D.*", text)
    return NAMES[int(lan[1]) - 1] if lan else text


def set_cables(state, links):
    sh("cables", "; ".join(f"ip link set end{link}-{side} {state}" for link in links for side in (0, 1)))


def live(folder, vxlan):
    build(vxlan)
    load(folder, "sysctl")
    for name in NAMES:
        sh(name, "sysctl -q net.ipv4.icmp_ratelimit=0 net.ipv6.icmp.ratelimit=0")
    wait_until(
        lambda: not any("DOWN" in sh(name, "ip -br link | grep -E '^(to|under)'") for name in NAMES), "links"
    )
    sh("hostA", f"ping -c 1 -w 20 2001:db8:{NEAR}::1; ip netns exec hostC ping -c 1 -w 20 2001:db8:{FAR}::1")
    before = state()
    load(folder, "ipv4", "ipv6", "nft")
    loaded = state()
    assert all(set(before[name]) < set(loaded[name]) for name in NAMES)
    assert (seen := ways()) == ["ABC"] * 3, seen

    ping = ["ip", "netns", "exec", "hostA", "ping", "-i", "0.002", f"10.{FAR}.0.2"]
    with subprocess.Popen(ping, stdout=subprocess.PIPE, text=True) as pinging:
        lines = [pinging.stdout.readline(), pinging.stdout.readline()]
        load(folder, *LOADERS)
        pinging.terminate()
        answered = [
            int(each) for each in re.findall(r"icmp_seq=(\d+) ttl", "".join(lines) + pinging.stdout.read())
        ]
    assert sorted(answered) == list(range(1, len(answered) + 1)) and state() == loaded

    birds = []
    for n, name in enumerate(NAMES if vxlan else (), 1):  # A tunnel keeps its carrier.
        slower = Path(f"/run/{name}.bird")  # For a busy machine.
        slower.write_text(Path(folder, f"s{n}.bird").read_text().replace("interval 10 ms", "interval 100 ms"))
        birds.append(
            subprocess.Popen(["ip", "netns", "exec", name, "bird", "-f", "-c", slower, "-s", f"/run/{n}"])
        )
        wait_until(Path(f"/run/{n}").exists, "BIRD")
    for n, name in enumerate(NAMES if vxlan else (), 1):
        sessions = "".join(LINKS).count(name)
        wait_until(lambda: sh(name, f"birdc -s /run/{n} show bfd sessions").count(" Up ") == sessions, "BFD")  # noqa: B023
    set_cables("down", CUTS)
    assert (seen := ways()) == [DETOUR] * 3, seen
    sh("A", f"ping -c 1 -w 20 -I 10.{NEAR}.0.1 10.{FAR}.0.2")  # A's own packet comes back through A.
    if not vxlan:
        sh("A", f"ip route add default via 10.{NEAR}.0.2")
        set_cables("down", (0, 4))
        asked = f"ip route get 10.{FAR}.0.2 2>&1 || true"
        wait_until(lambda: "Invalid argument" in sh("A", asked), "the default route to be passed over", 20)
        sh("A", "ip route delete default")
    set_cables("up", range(len(LINKS)))
    wait_until(lambda: ways() == ["ABC"] * 3, "the repair", 20)

    for bird in birds:
        bird.terminate()
        bird.wait()
    for _ in range(2):
        load(folder, "undo.nft", "undo.ipv6", "undo.ipv4")
    wait_until(lambda: state() == before, "the earlier state", 20)


@pytest.mark.lab
@pytest.mark.parametrize("vxlan", [False, True], ids=["veth", "vxlan"])
def test_the_files_alone_carry_both_versions_of_ip_across_two_cuts_and_are_undone(tmp_path, vxlan):
    require_lab("nftables", "bird")
    (tmp_path / "wiring.yaml").write_text(wiring_text())
    byway.export(byway.plan(network_of(*LINKS)), tmp_path, format="linux", wiring=tmp_path / "wiring.yaml")
    run_sandboxed(live, str(tmp_path), vxlan)


def test_with_no_wiring_file_there_is_neither_ipv6_nor_bird(tmp_path):
    byway.export(byway.plan(network_of(*LINKS)), tmp_path, format="linux")
    kinds = {path.name.removeprefix("s1.") for path in tmp_path.glob("s1.*")}
    assert kinds == {"sysctl", "ipv4", "nft", "undo.ipv4", "undo.nft"}


def test_a_plan_of_paths_is_refused_before_anything_is_written(tmp_path):
    plan = byway.load_plan(Path(__file__).parents[2] / "stored" / "rein-plan-1.json")
    with pytest.raises(BywayError, match="--format linux needs layers"):
        byway.export(plan, tmp_path, format="linux")
    assert not list(tmp_path.iterdir())
