import os
import shutil
import subprocess
import sys

import pytest

from byway.emulation.runtime import machine
from byway.errors import BywayError


@pytest.fixture
def lacking(monkeypatch):
    """A machine where root can do everything, but for the programs and kernel parts put in this set."""
    absent = set()

    def refusal(*command):
        return "refused" if absent.intersection(" ".join(command).split()) else None

    monkeypatch.setenv("PATH", os.environ["PATH"])
    monkeypatch.setattr(machine, "_is_linux", lambda: True)
    monkeypatch.setattr(machine, "_is_root", lambda: "root" not in absent)
    monkeypatch.setattr(machine, "_tun", lambda: machine.MachineCheck("TUN devices"))
    monkeypatch.setattr(machine, "find_program", lambda name: None if name in absent else name)
    monkeypatch.setattr(machine, "_refusal", refusal)
    monkeypatch.setattr(machine, "has_netem", machine.has_netem.__wrapped__)
    return absent


@pytest.mark.parametrize(
    ("absent", "features", "message"),
    [
        (["root"], [], "needs root.*sudo .* -m byway"),
        (["ovs-vswitchd"], [], "ovs-vswitchd cannot be found.*apt-get install .* openvswitch-switch`"),
        (["mnexec"], [], "mnexec is not installed.* mininet`"),
        (["ip", "tc", "mnexec"], [], "ip, tc cannot be found.*recommends iproute2 mininet`"),
        (["veth"], [], r"not allowed \(refused\).*--privileged"),
        (["mirred"], [], "cannot redirect packets.*modprobe -a sch_ingress"),
        (["zebra", "ospfd", "bfdd"], ["frr"], "FRR is not installed.* frr`"),
        (["netem", "wirefilter"], ["delay"], "no netem.* vde-wirefilter`"),
        (["add-dp"], ["kernel-datapath"], "no Open vSwitch module.*modprobe openvswitch"),
        (["nft"], ["nftables"], "nftables is not installed.* nftables`"),
        (["fwmark"], ["nftables"], "lacks nftables or policy routing.*another kernel"),
        (["bird", "birdc"], ["bird"], "BIRD is not installed.* bird2`"),
    ],
)
def test_one_message_names_the_lack_and_its_cure(lacking, absent, features, message):
    machine.require_lab(*features)
    lacking.update(absent)
    with pytest.raises(BywayError, match=message):
        machine.require_lab(*features)


def test_a_plain_lab_needs_no_optional_part(lacking):
    lacking.update(["ospfd", "netem", "wirefilter", "add-dp", "iperf3", "nft", "bird"])
    machine.require_lab()
    assert all(check.problem for check in machine.optional_checks())


@pytest.mark.parametrize(("absent", "way"), [("netem", "VDE"), ("wirefilter", "netem")])
def test_either_netem_or_vde_gives_delay(lacking, absent, way):
    lacking.add(absent)
    machine.require_lab("delay")
    assert f"Link delay by {way}" in [check.name for check in machine.optional_checks()]


def test_without_root_the_kernel_is_not_blamed(lacking):
    lacking.update(["root", "veth", "netem", "wirefilter", "add-dp"])
    checks = [*machine.lab_checks(), *machine.optional_checks()]
    assert [check.name for check in checks if check.problem] == ["Root"]


def test_other_systems_are_sent_to_vagrant(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(BywayError, match=r"needs Linux, and this is darwin\. Run `vagrant up`[^`]*$"):
        machine.require_lab("frr", "delay", "kernel-datapath")


@pytest.mark.lab
def test_the_programs_are_found_whatever_sudo_left_of_path(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    machine.require_lab()
    assert shutil.which("ovs-vswitchd")
    assert os.environ["PATH"].startswith(f"{tmp_path}:")


@pytest.mark.lab
@pytest.mark.parametrize(
    ("confinement", "message"),
    [
        (["setpriv", "--bounding-set", "-sys_admin"], "namespaces with veth links are not allowed"),
        (
            ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none /dev/net && exec "$@"', "-"],
            "modprobe tun",
        ),
    ],
)
def test_a_confined_container_is_recognised(confinement, message):
    done = subprocess.run(
        [*confinement, sys.executable, "-m", "byway", "doctor"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert message in done.stdout


@pytest.mark.lab
def test_trying_netem_leaves_the_machine_alone():
    def queues():
        return subprocess.check_output([machine.find_program("tc"), "qdisc", "show", "dev", "lo"])

    before = queues()
    machine.has_netem.__wrapped__()
    assert queues() == before
