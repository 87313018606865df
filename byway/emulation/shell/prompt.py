"""Mininet's prompt on a running lab, with the network's own names and byway's failures."""

import os
import re
import shlex
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from mininet.cli import CLI
from mininet.log import lg, setLogLevel

from byway.emulation.drivers.recovery import Recovery
from byway.emulation.experiment import Experiment
from byway.emulation.runtime.lab import Lab
from byway.emulation.shell import programs, state
from byway.emulation.startup import start_lab
from byway.errors import BywayError, suggestion
from byway.failures.naming import links_down
from byway.messages import note, plain
from byway.tools.entering import search_path
from byway.tools.hosts import host_named, host_words
from byway.tools.injector import Action
from byway.tools.namespaces import run_in
from byway.tools.recorder import Recorder

_WELCOME = """The lab is up. Try:
  {a} ping -c 3 {b}
  fail {a} {b}     (also: silence, repair; a link's number, node NAME or srlg NAME)
  trace {a} {b}
  iperf {a} {b}
  links, nodes, help, exit"""


def shell(data: dict[str, Any], capture: str | None) -> None:
    """Inside a sandbox, start an experiment's lab and take commands until the input ends."""
    experiment = Experiment.from_data(data)
    recorder = Recorder(Path(capture), experiment.network) if capture else None
    lab, recovery = start_lab(experiment, recorder)
    # In a run, a router's every lost carrier would wake the watcher while the outage is measured.
    lab.addressing.keep(map(lab.switch_namespace, range(len(lab.switches))))
    setLogLevel("output")
    lg.handlers[0].setStream(sys.stdout)
    Prompt(lab, recovery, experiment.transit_ms)
    if recorder and (missed := recorder.stop()):
        note(f"{missed} frames came too fast to be captured.")


class Prompt(CLI):  # type: ignore[misc]
    """Mininet's commands. A host goes by its node's name, with `_` for spaces and signs, and as `h1`."""

    def __init__(self, lab: Lab, recovery: Recovery, transit_ms: float) -> None:
        self._lab, self._recovery, self._transit_ms = lab, recovery, transit_ms
        self._commands = [name[3:] for name in dir(self) if name.startswith("do_")]
        words = host_words(lab.network, lab.map.hosts, self._commands)
        self._hosts = {name: at for names in (lab.hosts, words) for at, name in enumerate(map(str, names))}
        self._switches = {switch.name: node for node, switch in enumerate(lab.switches)}
        for host, word in zip(lab.hosts, words, strict=True):
            host.name = word
        net = lab.mininet
        net.nameToNode = {name: lab.hosts[at] for name, at in self._hosts.items()}
        net.nameToNode |= {switch.name: switch for switch in lab.switches}
        net.iperf, net.configLinkStatus = self._iperf, self._set_link
        os.environ["PATH"] = search_path()
        for device in (*lab.hosts, *lab.switches):
            switch = lab.switches[self._node_of(device.name)]
            device.cmd(f"export PATH={shlex.quote(os.environ['PATH'])} LAB_SWITCH={switch}")
        self.identchars += "".join(words)
        a, b = (words[end] for end in lab.network.ends[0])
        print(_WELCOME.format(a=a, b=b), flush=True)
        super().__init__(net)

    @classmethod
    def initReadline(cls) -> None:
        with suppress(ImportError):  # Line editing, without Mininet's history file in root's home.
            import_module("readline")

    def getLocals(self) -> dict[str, Any]:
        return self.locals.update(self.mn.nameToNode) or self.locals  # type: ignore[no-any-return]

    def precmd(self, line: str) -> str:
        for host, device in zip(self._lab.map.hosts, self._lab.hosts, strict=True):
            if not line.startswith(("py ", "px ")):  # There, quotes make a string.
                line = re.sub(f"([\"']){re.escape(host.name(self._lab.network))}\\1", device.name, line)
        return "" if line.lstrip().startswith("#") else line

    def onecmd(self, line: str) -> Any:
        self._lab.addressing.catch_up()
        try:
            return super().onecmd(line)
        except BywayError as error:
            note(error)
            return None
        finally:
            self._lab.addressing.catch_up()
            sys.stdout.flush()

    def default(self, line: str) -> None:
        """`NODE COMMAND` runs a command on a host, with each later host's name replaced by its address."""
        first, *words = line.split(" ")
        if first not in self.mn:
            known = [*self.mn.nameToNode, *self._commands]
            raise BywayError(f'"{first}" is no node or command. {suggestion(first, known)}')
        addresses = {word: self._lab.map.addresses[at] for word, at in self._hosts.items()}
        self.mn[first].sendCmd(" ".join(addresses.get(word, word) for word in words))
        self.waitForNode(self.mn[first])

    def waitForNode(self, node: Any) -> None:
        if self.isatty():
            super().waitForNode(node)
        else:  # Mininet would hand the rest of a piped script to the command.
            print(node.waitOutput().replace("\r\n", "\n"), end="", flush=True)

    def do_fail(self, line: str) -> None:
        """Cut links by carrier loss: fail A B, fail NUMBER, fail node NAME, fail srlg NAME."""
        self._change("cut", self._links("fail", line))

    def do_silence(self, line: str) -> None:
        """Like fail, but the carrier stays. Only BFD notices: start the shell with --bfd."""
        self._change("silence", self._links("silence", line))

    def do_repair(self, line: str) -> None:
        """Undo fail or silence. With nothing named, repair every link."""
        self._change("repair", self._links("repair", line))

    def do_link(self, line: str) -> None:
        """Mininet's spelling of fail and repair: link s1 s2 down, link A B up, link h1 s1 down."""
        ends, _, wanted = line.rpartition(" ")
        if wanted not in ("up", "down"):
            raise BywayError("Write it as: link A B down, or link A B up.")
        if len(names := _split(ends)) == 2 and names[0] not in ("node", "srlg"):
            self._set_link(names[0], names[1], wanted)
        else:
            (self.do_fail if wanted == "down" else self.do_repair)(ends)

    def do_links(self, _: str) -> None:
        """List the links with their numbers and states."""
        for number, now in enumerate(state.link_states(self._lab)):
            print(plain(f"{number:>4}  {self._lab.network.links[number]}  {now}"))

    def do_nodes(self, _: str) -> None:
        """List each host with its address, its switch and its name in Mininet."""
        lab = self._lab
        for at, host in sorted(enumerate(lab.map.hosts), key=lambda each: each[1]):
            alias = host.device if self._hosts[host.device] == at else ""
            print(plain(f"{lab.hosts[at].name:<24} {lab.map.addresses[at]:<15} s{host.node + 1:<4} {alias}"))

    def do_trace(self, line: str) -> None:
        """Send a probe, and show the path that it takes or why it is lost: trace A B."""
        if len(hosts := [self._host(word) for word in line.split()]) != 2:
            raise BywayError("Write it as: trace A B.")
        print(plain(state.trace(self._lab, self._recovery, hosts[0], hosts[1], self._transit_ms)))

    def do_xterm(self, line: str) -> None:
        """Open a terminal on each of these hosts or switches: xterm h1 s1."""
        if not line.split():
            raise BywayError("Write it as: xterm A B ...")
        for word in line.split():
            device = self.mn[word] if word in self.mn else self._lab.hosts[self._host(word)]
            programs.xterm(device.name, device.pid, self._node_of(device.name))

    do_gterm = do_xterm  # GNOME's terminal would open outside the lab.

    def do_switch(self, _: str) -> None:
        """Not here: use fail node NAME and repair node NAME."""
        raise BywayError("A stopped switch leaves its links up. Use: fail node NAME, repair node NAME.")

    def _iperf(
        self,
        hosts: Sequence[Any] | None = None,
        l4Type: str = "TCP",
        udpBw: str = "10M",
        fmt: object = None,
        seconds: int = 3,
        port: int = 5001,
    ) -> list[str]:
        """In place of `Mininet.iperf`."""
        client, server = hosts or (self._lab.hosts[0], self._lab.hosts[-1])
        print(f"*** Iperf: testing {l4Type} bandwidth between {client} and {server}", flush=True)
        udp_rate = udpBw if l4Type == "UDP" else None
        ends = self._host(client.name), self._host(server.name)
        results = [udpBw] * bool(udp_rate) + programs.iperf(self._lab.map, *ends, udp_rate, seconds, port)
        print(f"*** Results: {results}")
        return results

    def _set_link(self, src: str, dst: str, status: str) -> None:
        """In place of `Mininet.configLinkStatus`. A Linux router would forget the routes of its interface."""
        if status not in ("up", "down"):
            raise BywayError(f'a link is "up" or "down", and not "{status}".')
        hosts = [self._hosts[word] for word in (src, dst) if word in self._hosts]
        if len(hosts) == 1 and self._name(src) == self._name(dst):
            interface = self._lab.hosts[hosts[0]].defaultIntf().name
            run_in(self._lab.map.host_namespace(hosts[0]), "ip", "link", "set", interface, status)
        else:
            links = links_down(self._lab.network, [(self._name(src), self._name(dst))])
            self._change("cut" if status == "down" else "repair", links)

    def _links(self, verb: str, line: str) -> Collection[int]:
        network = self._lab.network
        match _split(line):
            case [] if verb == "repair":
                return [link for link, now in enumerate(state.link_states(self._lab)) if now != state.UP]
            case ["node", word]:
                return links_down(network, nodes=[self._name(word)])
            case ["srlg", name]:
                return links_down(network, srlgs=[name])
            case [a, b]:
                return links_down(network, [(self._name(a), self._name(b))])
            case [link]:
                return links_down(network, [link])
        raise BywayError(f"Write it as: {verb} A B, {verb} NUMBER, {verb} node NAME or {verb} srlg NAME.")

    def _change(self, action: Action, links: Collection[int]) -> None:
        lab = self._lab
        _, text = lab.injector.by_hand(action, links)
        for link in links if action == "repair" else ():
            for node in lab.network.ends[link]:  # Someone may have set an end down by hand.
                run_in(lab.switch_namespace(node), "ip", "link", "set", lab.port_name(node, link), "up")
        print(plain(text), flush=True)

    def _node_of(self, device: str) -> int:
        return (
            self._switches[device]
            if device in self._switches
            else self._lab.map.hosts[self._hosts[device]].node
        )

    def _host(self, word: str) -> int:
        """The number of a host. A node or a switch stands for its first host."""
        network, hosts = self._lab.network, self._lab.map.hosts
        if word in self._hosts:
            return self._hosts[word]
        if word in self._switches and word not in network.index:
            return self._switches[word]
        return hosts.index(host_named(network, hosts, word))

    def _name(self, word: str) -> str:
        return self._lab.network.names[self._lab.map.hosts[self._host(word)].node]


def _split(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError as error:
        raise BywayError(f"{error}. Add it.") from error
