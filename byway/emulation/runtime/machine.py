"""What the lab needs of the machine, and the cure for whatever is missing."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

from byway.errors import BywayError

# An ordinary user's PATH, and sometimes sudo's, leaves these out.
_SYSTEM_FOLDERS = ("/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin")
_FRR_FOLDERS = ("/usr/lib/frr", "/usr/libexec/frr")

# Each program, with the Debian and Ubuntu package that holds it.
_OPEN_VSWITCH = dict.fromkeys(
    ("ovs-vswitchd", "ovsdb-server", "ovsdb-tool", "ovs-vsctl", "ovs-ofctl", "ovs-appctl"),
    "openvswitch-switch",
)
_MININET = {"mnexec": "mininet"}
_NETWORK_TOOLS = {
    "ip": "iproute2",
    "tc": "iproute2",
    "ethtool": "ethtool",
    "socat": "socat",
    "sysctl": "procps",
    "unshare": "util-linux",
    "setpriv": "util-linux",
}
_FRR = dict.fromkeys(("zebra", "ospfd", "bfdd"), "frr")
_VDE = {"vde_switch": "vde-switch", "wirefilter": "vde-wirefilter"}
_HAND_TOOLS = {"ping": "iputils-ping", "iperf3": "iperf3"}


@dataclass(frozen=True)
class MachineCheck:
    """One thing that the lab needs. With no `problem` and no `untested` reason, it is there."""

    name: str
    needed_for: str = "the lab"
    problem: str | None = None
    cure: str | None = None
    packages: tuple[str, ...] = ()
    untested: str | None = None


def require_lab(*features: str) -> None:
    """Raise a BywayError with the cure unless a lab can run here, and put its programs on PATH.

    The features are "frr", "delay", "kernel-datapath", "nftables", "bird" and "iperf3".
    """
    checks = list(lab_checks())
    if _is_linux():
        checks += [_FEATURES[feature]() for feature in features]
    if failed := [check for check in checks if check.problem]:
        problems = "; ".join(str(check.problem) for check in failed)
        raise BywayError(f"the lab cannot run here: {problems}. {' '.join(cures(failed))}")
    os.environ["PATH"] = _search_path()


def cures(checks: list[MachineCheck]) -> list[str]:
    """What to do about the checks that failed, a sentence each, with all packages in one command."""
    packages = sorted({package for check in checks for package in check.packages})
    install = [
        f"On Debian or Ubuntu, run `sudo apt-get install --no-install-recommends {' '.join(packages)}`."
    ]
    return (install if packages else []) + [check.cure for check in checks if check.cure]


def lab_checks() -> Iterator[MachineCheck]:
    """The checks that every lab must pass."""
    if not _is_linux():
        cure = "Run `vagrant up` in a clone of byway for a Linux machine. Planning works here as it is."
        yield MachineCheck("Linux", problem=f"it needs Linux, and this is {sys.platform}", cure=cure)
        return
    yield MachineCheck("Linux")
    yield _root()
    yield _programs("Open vSwitch", _OPEN_VSWITCH)
    yield _programs("Mininet's mnexec", _MININET)
    yield _programs("Network tools", _NETWORK_TOOLS)
    yield (namespaces := _namespaces())
    if not namespaces.problem:
        yield _traffic_control()
    yield _tun()


def optional_checks() -> Iterator[MachineCheck]:
    """The checks that only some uses of the lab must pass."""
    if _is_linux():
        yield from (check() for check in _FEATURES.values())
        yield _programs("ping and iperf3", _HAND_TOOLS, "byway lab shell")


@cache
def has_netem() -> bool:
    """Whether the kernel can delay a link, tried in a namespace that ends at once."""
    return _refusal("tc", "qdisc", "add", "dev", "lo", "root", "netem", "delay", "1ms") is None


def find_program(name: str) -> str | None:
    """The path of a program, looked for in the system's and FRR's folders as well as on PATH."""
    return shutil.which(name, path=os.pathsep.join((_search_path(), *_FRR_FOLDERS)))


def _search_path() -> str:
    folders = os.environ.get("PATH", "").split(os.pathsep)
    return os.pathsep.join(dict.fromkeys(filter(None, (*folders, *_SYSTEM_FOLDERS))))


def _is_linux() -> bool:
    return sys.platform == "linux"


def _is_root() -> bool:
    return _is_linux() and os.geteuid() == 0


def _refusal(*command: str) -> str | None:
    """What `command` complains of in throwaway namespaces like the lab's, or None if it succeeds."""
    try:
        done = subprocess.run(
            ["unshare", "--net", "--mount", "--pid", "--kill-child", "--mount-proc", *command],
            env={**os.environ, "PATH": _search_path()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    if done.returncode == 0:
        return None
    return (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[0]


def _untested(*programs: str) -> str | None:
    """Why a trial that runs `programs` in a namespace cannot be made, if it cannot."""
    if not _is_root():
        return "only root can try it"
    missing = [name for name in ("unshare", *programs) if not find_program(name)]
    return f"trying it takes {missing[0]}" if missing else None


def _root() -> MachineCheck:
    if _is_root():
        return MachineCheck("Root")
    # sudo resets PATH, so a bare `sudo byway` misses a virtual environment.
    cure = f"Run the command as `sudo {sys.executable} -m byway ...`."
    return MachineCheck("Root", problem="it needs root", cure=cure)


def _programs(name: str, packages: Mapping[str, str], needed_for: str = "the lab") -> MachineCheck:
    missing = [program for program in packages if not find_program(program)]
    if not missing:
        return MachineCheck(name, needed_for)
    whole = len(missing) == len(packages) and len(set(packages.values())) == 1
    problem = f"{name} is not installed" if whole else f"{', '.join(missing)} cannot be found"
    return MachineCheck(name, needed_for, problem, packages=tuple(packages[program] for program in missing))


def _namespaces() -> MachineCheck:
    if untested := _untested("ip"):
        return MachineCheck("Namespaces", untested=untested)
    if refusal := _refusal("ip", "link", "add", "near", "type", "veth", "peer", "name", "far"):
        return MachineCheck(
            "Namespaces",
            problem=f"namespaces with veth links are not allowed ({refusal})",
            cure="Use a virtual machine, or a container that was started with --privileged.",
        )
    return MachineCheck("Namespaces")


def _traffic_control() -> MachineCheck:
    if untested := _untested("tc"):
        return MachineCheck("Traffic control", untested=untested)
    redirect = "filter add dev lo parent ffff: u32 match u32 0 0 action mirred egress redirect dev lo"
    if refusal := _refusal("sh", "-c", f"tc qdisc add dev lo ingress && tc {redirect}"):
        return MachineCheck(
            "Traffic control",
            problem=f"the kernel cannot redirect packets with tc ({refusal})",
            cure="Use a kernel where `sudo modprobe -a sch_ingress cls_u32 act_mirred` works.",
        )
    return MachineCheck("Traffic control")


def _tun() -> MachineCheck:
    if not _is_root():
        return MachineCheck("TUN devices", untested=_untested())
    try:
        os.close(os.open("/dev/net/tun", os.O_RDWR))
    except OSError as error:
        return MachineCheck(
            "TUN devices",
            problem=f"/dev/net/tun cannot be opened ({error.strerror})",
            cure="Run `sudo modprobe tun`, or start the container with --device /dev/net/tun.",
        )
    return MachineCheck("TUN devices")


def _frr() -> MachineCheck:
    return _programs("FRR", _FRR, "--scheme ospf")


def _delay() -> MachineCheck:
    if has_netem():
        return MachineCheck("Link delay by netem", "--delays")
    vde = _programs("Link delay by VDE", _VDE, "--delays")
    if not vde.problem:
        return vde
    if untested := _untested("tc"):
        return MachineCheck("Link delay", vde.needed_for, untested=untested)
    problem = f"the kernel has no netem for link delay, and {vde.problem}"
    return MachineCheck("Link delay", vde.needed_for, problem, packages=vde.packages)


def _kernel_datapath() -> MachineCheck:
    name, needed_for = "Open vSwitch kernel module", "--datapath kernel"
    if untested := _untested("ovs-dpctl"):
        return MachineCheck(name, needed_for, untested=untested)
    if _refusal("ovs-dpctl", "add-dp", "trial"):
        cure = "Leave out `--datapath kernel`, or use a kernel where `sudo modprobe openvswitch` works."
        return MachineCheck(name, needed_for, "the kernel has no Open vSwitch module", cure)
    return MachineCheck(name, needed_for)


def _linux_routers() -> MachineCheck:
    check = _programs("nftables", {"nft": "nftables"}, "--datapath linux")
    if check.problem:
        return check
    if untested := _untested("ip"):
        return replace(check, untested=untested)
    hook = "type filter hook ingress device lo priority 0"
    chain = f"table netdev trial {{ chain trial {{ {hook}; meta pkttype set host; }}; }}"
    if refusal := _refusal("sh", "-c", f"ip rule add fwmark 1 && ip -6 rule add fwmark 1 && nft '{chain}'"):
        problem = f"the kernel lacks nftables or policy routing for IPv4 and IPv6 ({refusal})"
        return replace(check, problem=problem, cure="Leave out `--datapath linux`, or use another kernel.")
    return check


def _bird() -> MachineCheck:
    return _programs("BIRD", dict.fromkeys(("bird", "birdc"), "bird2"), "--datapath linux with BFD")


def _iperf3() -> MachineCheck:
    return _programs("iperf3", {"iperf3": "iperf3"}, "TCP flows")


_FEATURES = {
    "frr": _frr,
    "delay": _delay,
    "kernel-datapath": _kernel_datapath,
    "nftables": _linux_routers,
    "bird": _bird,
    "iperf3": _iperf3,
}
