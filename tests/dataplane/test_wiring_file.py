from pathlib import Path

import pytest

from byway.dataplane.wiring import Switch, Wiring, default_wiring
from byway.dataplane.wiring_file import read_wiring, wiring_template
from byway.errors import BywayError
from tests.dataplane.samples import network_of

STORED = Path(__file__).parent.parent / "stored" / "wiring-1.yaml"
NETWORK = network_of("AB", "AB", "BC")


def test_version_1_opens_whole():
    assert read_wiring(STORED, NETWORK) == Wiring(
        (
            Switch(26, 48, ("192.168.1.0/24",), {0: 1, 1: 4}),
            Switch(16, 9, ("192.168.2.7",), {0: 2, 1: 3, 2: 5}),
            Switch(12, 1, ("10.0.0.3",), {2: 6}),
        ),
        arp=False,
    )


def test_version_2_opens_whole():
    assert read_wiring(STORED.with_name("wiring-2.yaml"), NETWORK).switches == (
        Switch(
            1, 1, ("10.1.0.0/16", "192.0.2.1", "2001:db8::/32"), {0: 2, 1: 3}, {0: "vx.7"}, {0: "fe80::b"}
        ),
        Switch(2, 1, ("fd00::2",), {0: 2, 1: 3, 2: 4}, {0: "enp1s0"}, {0: "fe80::a", 2: "10.9.0.2"}),
        Switch(3, 1, ("10.0.0.3",), {2: 6}, {}, {2: "10.9.0.1"}),
    )


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("fd00::2", "2001:db8::2", "line 4: the host_ip of A .* overlap"),
        ("fd00::2", "fd00::2%eth0", "line 4.*not an IP address or prefix"),
        ('"fd00::2"', "[]", "line 4.*at least 1"),
        ("enp1s0", "eth3", "line 6: link A–B and link A–B have the same interface of B, eth3"),
        ("enp1s0", '"eth0 up"', "line 6.*not an interface's name"),
        ("10.9.0.1", "10.9.0.1/30", "line 7.*not an IP address"),
        (", a_address: 10.9.0.1", "", "line 7: BFD needs a_address and b_address"),
    ],
)
def test_a_mistake_in_version_2_is_named_with_its_line(tmp_path, right, wrong, message):
    (tmp_path / "wiring.yaml").write_text(STORED.with_name("wiring-2.yaml").read_text().replace(right, wrong))
    with pytest.raises(BywayError, match=message):
        read_wiring(tmp_path / "wiring.yaml", NETWORK)


def test_the_template_is_the_default_wiring_whatever_the_names(tmp_path):
    names = ["null", "007", 'a "b": {c}, #d', "Zürich 🙂", "two\nlines", "back\\slash"]
    network = network_of(*zip(names, names[1:]), names[:2])  # noqa: B905, RUF007
    (tmp_path / "wiring.yaml").write_text(wiring_template(network), encoding="utf-8")
    expected = Wiring(default_wiring(network).switches, arp=True)
    assert read_wiring(tmp_path / "wiring.yaml", network) == expected == read_wiring(None, network)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("version: 1", "version: 3", "line 1: version 3 is newer"),
        ("name: C", "name: c", 'line 6: the plan has no node "c". Did you mean "C"'),
        ("name: C", "name: A", 'line 6: the node "A" is given twice'),
        ("dpid: 12", "dpid: 26", "line 6: A and C have the same datapath ID, 0x1a"),
        ("dpid: 12", "dpid: 012", "line 6.*not a datapath ID"),
        ("dpid: 12", "dpid: 18446744073709551616", "line 6.*not a datapath ID"),
        ("dpid: 12", "dipd: 12", 'line 6: unknown key "dipd"'),
        ("192.168.2.7", "192.168.1.7", "line 5: the host_ip of A .* overlap"),
        ("192.168.2.7", "192.168.2.7/24", "line 5.*with no mask"),
        ("192.168.2.7", "10.0.0.3", "line [56]: the host_ip of B .* overlap"),
        ("b_port: 6", "b_port: 1", "line 10: the host and link B–C have the same port of C, 1"),
        ("b_port: 6", "b_port: eth0", "line 10.*not a port number"),
        ("b_port: 6", "b_port: 0", "line 10.*not a port number"),
        ("b: C", "b: A", "line 10: the plan has no further link B–A"),
        ("a: B, a_port: 5", "a: A, a_port: 5", "line 10: the plan has no link A–C"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, right, wrong, message):
    (tmp_path / "wiring.yaml").write_text(STORED.read_text().replace(right, wrong))
    with pytest.raises(BywayError, match=message):
        read_wiring(tmp_path / "wiring.yaml", NETWORK)
