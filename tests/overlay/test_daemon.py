import json
import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from byway.overlay.daemon.config import parse_endpoint, read_config
from byway.overlay.daemon.keys import read_key
from byway.overlay.daemon.status import read_status, running_nodes
from byway.overlay.messages import LinkProbe
from byway.overlay.seal import Seal
from byway.overlay.settings import Settings
from byway.overlay.wire import encode

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the daemon needs Linux")
TWO = """members:
- {name: a, address: 10.77.0.1, endpoint: 127.0.0.1}
- {name: b, address: %s, endpoint: '%s'}
"""
PAIR = TWO % ("10.77.0.2", "127.0.0.2")


def free_ports(count):
    """Ports below the range that the kernel hands out, so that no other socket gets one meanwhile."""
    free = []
    for port in range(20_000 + os.getpid() % 1000 * 10, 32_000):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as trial, suppress(OSError):
            trial.bind(("127.0.0.1", port))
            free.append(port)
        if len(free) == count:
            break
    return free


@pytest.fixture
def start():
    started = []

    def run(*words):
        started.append(subprocess.Popen([sys.executable, "-m", "byway", "overlay", *map(str, words)]))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


def recommended(name):
    peers = read_status(name)["peers"] if name in running_nodes() else []
    return {peer["name"] for peer in peers if peer["route"] and peer["route"]["basis"] == "recommended"}


@on_linux
def test_nodes_join_drop_bad_packets_outlive_the_coordinator_and_leave(cli, start, tmp_path):
    assert cli("overlay", "key", tmp_path / "key").returncode == 0
    file, ports = tmp_path / "overlay.yaml", free_ports(4)
    file.write_text(
        f"coordinator: 127.0.0.1:{ports[3]}\nkey_file: key\nprobe_interval: 500ms\nrouting_interval: 100ms\n"
    )
    a, b, c = names = [f"{letter} {secrets.token_hex(4)}" for letter in "abc"]
    coordinator = start("coordinator", file)
    joining = [("--address", f"10.77.0.{n + 1}", "--listen", f"127.0.0.1:{ports[n]}") for n in range(3)]
    nodes = [start("node", file, name, "--no-tun", *joining[n]) for n, name in enumerate(names)]
    wait_until(lambda: recommended(a) == {b, c}, "routes")
    assert b in cli("overlay", "status", a).stdout and "several nodes" in cli("overlay", "status").stderr

    stranger = encode(LinkProbe(1, 0), 0x0A4D0009)
    sealed = Seal(read_key(tmp_path / "key"), 0x0A4D0009, 0).close(stranger, 0x0A4D0001, time.time_ns())
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for datagram in (b"hello", sealed[:20], sealed + bytes(20_000), stranger, sealed, sealed):
            sender.sendto(datagram, ("127.0.0.1", ports[0]))
    wait_until(lambda: "replayed" in read_status(a)["dropped"], "the counters")
    dropped = json.loads(cli("overlay", "status", a, "--json").stdout)["dropped"]
    for reason in ("foreign", "truncated", "oversized", "unauthentic", "unencrypted", "replayed"):
        assert dropped[reason] == 1, reason

    coordinator.kill()
    coordinator.wait()
    wait_until(lambda: read_status(a)["coordinator"]["age_s"] > 1, "the silence")
    wait_until(lambda: recommended(a) == {b, c}, "routes without a coordinator")
    view = read_status(c)["view"]
    start("coordinator", file)
    wait_until(lambda: read_status(c)["view"] > view, "the new coordinator")
    nodes[2].terminate()
    assert nodes[2].wait() == 0
    wait_until(lambda: [peer["name"] for peer in read_status(a)["peers"]] == [b], "the leave")


def test_a_file_of_version_1_still_reads_the_same():
    config = read_config(Path(__file__).parent.parent / "stored" / "overlay-1.yaml")
    assert config.settings == Settings("lean", 2, 0.5, 4, True, 2, 1400)
    assert [(each.name, each.ip, str(each.endpoint)) for each in config.view.members] == [
        ("zürich", "10.78.0.1", "198.51.100.7:9000"),
        ("tokyo", "10.78.0.2", "192.0.2.1:7651"),
    ]


def test_a_file_of_version_2_gives_loss_a_cost():
    assert read_config(Path(__file__).parent.parent / "stored/overlay-2.yaml").settings.loss_cost_ms == 500


@on_linux
@pytest.mark.parametrize(
    ("text", "words", "complaint"),
    [
        (PAIR, ["node", "a", "--listen", "0.0.0.0"], "needs a shared key"),
        ("coordinator: 127.0.0.1", ["coordinator", "--listen", "0.0.0.0"], "needs a shared key"),
        (PAIR, ["node", "a", "--allow-old-peers"], "no key encrypts nothing"),
        (PAIR + "loss_cost: 1h", ["node", "a"], "line 4: the loss cost"),
        (PAIR, ["node", "c"], 'no member "c"'),
        (PAIR, ["coordinator"], "needs no coordinator"),
        ("coordinator: 127.0.0.1", ["node", "a"], "Give --address"),
        ("hops: 2", ["node", "a"], "either `members` or a `coordinator`"),
        (TWO % ("10.77.0.1", "127.0.0.2"), ["node", "a"], 'line 3: "b" repeats'),
        (TWO % ("10.9.0.2", "127.0.0.2"), ["node", "a"], "no host address of the subnet"),
        (TWO % ("10.77.0.2", "127.0.0.2:99999"), ["node", "a"], "no port"),
        (TWO % ("10.77.0.2", "[::1]:7"), ["node", "a"], "IP version"),
        (PAIR + "probe_interval: 30", ["node", "a"], "has no unit"),
        (PAIR + "protocol: quorom", ["node", "a"], 'line 4: there is no protocol "quorom". Did you mean'),
        (PAIR + "protocol: full-mesh\nhops: 4", ["node", "a"], "line 5: full-mesh finds routes of 2 hops"),
        (PAIR + "protocol: layers", ["node", "a"], "need a plan"),
        (PAIR + "key_file: absent", ["node", "a"], "cannot be read"),
    ],
)
def test_what_is_wrong_is_said_before_anything_starts(cli, tmp_path, text, words, complaint):
    (tmp_path / "overlay.yaml").write_text(text)
    done = cli("overlay", words[0], tmp_path / "overlay.yaml", *words[1:])
    assert done.returncode == 2 and complaint in done.stderr


def test_a_key_is_private_never_replaced_and_never_short(cli, tmp_path):
    path = tmp_path / "key"
    cli("overlay", "key", path)
    key = read_key(path)
    assert path.stat().st_mode & 0o077 == 0
    assert cli("overlay", "key", path).returncode == 2
    path.write_bytes(path.read_bytes().strip() + b"\r\n")
    assert read_key(path) == key
    path.write_text("secret")
    with pytest.raises(BywayError, match="32 to"):
        read_key(path)


def test_endpoints_are_read_as_people_write_them():
    texts = "192.0.2.1", "192.0.2.1:9", "2001:DB8::1", "[2001:db8::1]:9"
    assert [str(parse_endpoint(text, 5)) for text in texts] == [
        "192.0.2.1:5",
        "192.0.2.1:9",
        "[2001:db8::1]:5",
        "[2001:db8::1]:9",
    ]
