"""The overlay's file, which is the same on every host."""

import socket
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv4Network, ip_address
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from byway.errors import BywayError, errors_at, suggestion
from byway.formats.yaml_file import YamlFile
from byway.messages import quoted
from byway.overlay.daemon.keys import read_key
from byway.overlay.members import MAX_NAME_BYTES, Endpoint, Member, View
from byway.overlay.membership import MEMBER_TIMEOUT_S
from byway.overlay.settings import MAX_MEMBERS, Settings
from byway.overlay.wire import LARGEST_MTU, SMALLEST_MTU
from byway.topology.units import parse_milliseconds

if TYPE_CHECKING:
    from byway.forwarding.layers.plan import Plan

CONFIG_VERSION = 2
NODE_PORT, COORDINATOR_PORT = 7651, 7650


def _seconds(value: object) -> float:
    milliseconds = parse_milliseconds(value)
    if milliseconds != parse_milliseconds(value, "s"):
        raise ValueError(f"{quoted(value)} has no unit. Write it like 500ms or 30s.")
    return milliseconds / 1000


_Seconds = Annotated[float, BeforeValidator(_seconds)]


class _Member(BaseModel):
    name: str
    address: str
    endpoint: str


class _File(BaseModel):
    protocol: str = "quorum"
    subnet: str = "10.77.0.0/16"
    key_file: str | None = None
    members: list[_Member] = Field(default=[], max_length=MAX_MEMBERS)
    coordinator: str | None = None
    member_timeout: _Seconds = MEMBER_TIMEOUT_S
    probe_interval: _Seconds = 30.0
    routing_interval: _Seconds | None = None
    hops: int = 2
    asymmetric: bool = False
    relay_cost: Annotated[_Seconds, Field(le=10)] = 0.001
    loss_cost: _Seconds = 0.0
    mtu: int = Field(default=1500, ge=SMALLEST_MTU, le=LARGEST_MTU)
    plan: str | None = None
    selection: Literal["dynamic", "static"] | None = None


@dataclass(frozen=True)
class Config:
    """An overlay. It has either a coordinator or a fixed view."""

    path: Path
    settings: Settings
    subnet: IPv4Network
    key: bytes | None
    view: View
    coordinator: Endpoint | None
    member_timeout_s: float
    plan: "Plan | None"

    def member(self, name: str, address: str | None, listen: Endpoint | None) -> Member:
        """The node that the command line names."""
        _check_planned(name, self.plan)
        if self.coordinator is None:
            members = {member.name: member for member in self.view.members}
            if address:
                raise BywayError(f"{self.path} gives each member its address. Leave out --address.")
            if name not in members:
                raise BywayError(f"{self.path} has no member {quoted(name)}. {suggestion(name, members)}")
            return members[name]
        if not address:
            raise BywayError(
                f"a node that joins by a coordinator needs its address. Give --address, in {self.subnet}."
            )
        loopback = "::1" if ":" in self.coordinator.host else "127.0.0.1"
        return _member(name, address, listen or Endpoint(loopback, NODE_PORT), self.subnet)

    def check_listening(self, listen: Endpoint) -> None:
        """Refuse an endpoint that lets strangers in, or from which the others cannot be reached."""
        if not is_loopback(listen) and self.key is None:
            raise BywayError(
                f"listening on {listen} needs a shared key. Run `byway overlay key overlay.key`, copy that "
                f"file to every host, and add `key_file: overlay.key` to {self.path}."
            )
        for other in (
            [self.coordinator] if self.coordinator else [each.endpoint for each in self.view.members]
        ):
            if (":" in other.host) != (":" in listen.host):
                raise BywayError(
                    f"{other} and {listen} differ in their IP version. Use one for all endpoints."
                )
            if is_loopback(listen) and not is_loopback(other):
                raise BywayError(
                    f"{other} cannot be reached from {listen}. Give --listen an address of this host."
                )


def read_config(path: Path) -> Config:
    """The overlay in a YAML file. Files that it names are looked for beside it."""
    file = YamlFile.read(path)
    given = file.validate(_File, CONFIG_VERSION)
    if bool(given.members) == bool(given.coordinator):
        raise BywayError(f"{path}: an overlay has either `members` or a `coordinator`. Give one of them.")
    settings = _settings(file, given)
    with errors_at(file.place("subnet")):
        subnet = _subnet(given.subnet)
    with errors_at(file.place("key_file")):
        key = read_key(path.parent / given.key_file) if given.key_file else None
    with errors_at(file.place("coordinator")):
        coordinator = parse_endpoint(given.coordinator, COORDINATOR_PORT) if given.coordinator else None
    with errors_at(file.place("member_timeout")):
        if coordinator and given.member_timeout < 3 * settings.probe_interval_s:
            raise BywayError(
                "members would time out between two reports. Give three probe intervals or more."
            )
    with errors_at(file.place("plan")):
        plan = _plan(given, path.parent)
    view = _view(file, given.members, subnet, plan)
    return Config(path, settings, subnet, key, view, coordinator, given.member_timeout, plan)


def parse_endpoint(text: str, default_port: int) -> Endpoint:
    """The endpoint in `HOST`, `HOST:PORT` or `[IPV6]:PORT`. A host name is looked up once, now."""
    host, port = text.strip(), str(default_port)
    if host.count(":") == 1 or "]:" in host:
        host, _, port = host.rpartition(":")
    if not (port.isdecimal() and len(port) < 6 and 0 < int(port) < 65536):
        raise BywayError(
            f"{quoted(text)} has no port from 1 to 65535. Write it like 192.0.2.1:{default_port}."
        )
    host = host.strip("[]")
    try:
        return Endpoint(str(ip_address(host)), int(port))
    except ValueError:
        return Endpoint(_look_up(host), int(port))


def is_loopback(endpoint: Endpoint) -> bool:
    return ip_address(endpoint.host).is_loopback


def _look_up(host: str) -> str:
    try:
        if host.replace(".", "").isdecimal():
            raise OSError  # The resolver would read 10.1 as 10.0.0.1.
        found = socket.getaddrinfo(host, None, type=socket.SOCK_DGRAM)
    except (OSError, ValueError) as error:
        raise BywayError(
            f"{quoted(host)} is no IP address or known host. Write it like 192.0.2.1."
        ) from error
    return str(min(found, key=lambda each: each[0] != socket.AF_INET)[4][0])


def _settings(file: YamlFile, given: _File) -> Settings:
    settings = Settings(asymmetric=given.asymmetric, relay_cost_ms=given.relay_cost * 1000, mtu=given.mtu)
    with errors_at(file.place("protocol")):
        settings = replace(settings, protocol=given.protocol)
    with errors_at(file.place("loss_cost")):
        settings = replace(settings, loss_cost_ms=given.loss_cost * 1000)
    with errors_at(file.place("hops")):
        settings = replace(settings, hops=given.hops)
    with errors_at(file.place("probe_interval")):
        settings = replace(settings, probe_interval_s=given.probe_interval)
    with errors_at(file.place("routing_interval")):
        return replace(settings, routing_interval_s=given.routing_interval)


def _subnet(text: str) -> IPv4Network:
    try:
        subnet = IPv4Network(text)
    except ValueError as error:
        raise BywayError(f"{quoted(text)} is no IPv4 subnet. Write it like 10.77.0.0/16.") from error
    if not 8 <= subnet.prefixlen <= 30:
        raise BywayError(f"the subnet {subnet} is too large or too small. Give a prefix from /8 to /30.")
    return subnet


def _member(name: str, address: str, endpoint: Endpoint, subnet: IPv4Network) -> Member:
    if not name.isprintable() or not 0 < len(name.encode()) <= MAX_NAME_BYTES:
        raise BywayError(
            f"{quoted(name)} cannot name a node. Give 1 to {MAX_NAME_BYTES} bytes of plain text."
        )
    try:
        ip = IPv4Address(address)
    except ValueError as error:
        raise BywayError(f"{quoted(address)} is no IPv4 address. Write it like {subnet[1]}.") from error
    if not subnet[0] < ip < subnet[-1]:
        raise BywayError(f"{ip} is no host address of the subnet {subnet}. Give one like {subnet[1]}.")
    if ip_address(endpoint.host) in subnet:
        raise BywayError(
            f"the endpoint {endpoint} lies in the overlay's own subnet. Choose another `subnet`."
        )
    return Member(int(ip), name, endpoint)


def _view(file: YamlFile, given: list[_Member], subnet: IPv4Network, plan: "Plan | None") -> View:
    members: list[Member] = []
    used: set[object] = set()
    for position, each in enumerate(given):
        with errors_at(file.place("members", position)):
            member = _member(each.name, each.address, parse_endpoint(each.endpoint, NODE_PORT), subnet)
            if ip_address(member.endpoint.host).is_unspecified:
                raise BywayError(
                    f"nobody can send to {member.endpoint}. Give the address that the others see."
                )
            if used.intersection(member):
                raise BywayError(f"{quoted(each.name)} repeats a name, address or endpoint. Give it its own.")
            _check_planned(each.name, plan)
        members.append(member)
        used.update(member)
    return View.of(members)


def _check_planned(name: str, plan: "Plan | None") -> None:
    if plan and name not in plan.network.index:
        raise BywayError(f"the plan has no node {quoted(name)}. {suggestion(name, plan.network.names)}")


def _plan(given: _File, folder: Path) -> "Plan | None":
    if given.protocol != "layers":
        if given.plan or given.selection:
            raise BywayError("`plan` and `selection` belong to routing layers. Add `protocol: layers`.")
        return None
    if not given.plan:
        raise BywayError("routing layers need a plan. Make one with `byway plan`, and add `plan: FILE`.")
    from byway.forwarding.layers.plan import layer_plan
    from byway.overlay.routing.layers import with_selection
    from byway.schemes.plan_files import load_plan

    return with_selection(layer_plan(load_plan(folder / given.plan), "`protocol: layers`"), given.selection)
