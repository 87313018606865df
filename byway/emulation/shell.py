"""Mininet's prompt on a running lab, with the network's own names and byway's failures."""

import re
import shlex
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from mininet.cli import CLI
from mininet.log import lg, setLogLevel

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.experiment import Experiment
from byway.emulation.runtime.lab import Lab
from byway.emulation.scenario.model import Flow
from byway.emulation.startup import start_lab
from byway.errors import BywayError, suggestion
from byway.failures.naming import links_down
from byway.messages import note, plain
from byway.tools.injector import Action
from byway.tools.recorder import Recorder

_WELCOME = """The lab is up. Try:
  {a} ping -c 3 {b}
  fail {a} {b}     (also: silence, repair; a link's number, node NAME or srlg NAME)
  trace {a} {b}
  links, nodes, help, exit"""


def shell(data: dict[str, Any], capture: str | None) -> None:
    """Inside a sandbox, start an experiment's lab and take commands until the input ends."""
    experiment = Experiment.from_data(data)
    recorder = Recorder(Path(capture), experiment.network) if capture else None
    lab, recovery = start_lab(experiment, recorder)
    setLogLevel("output")
    lg.handlers[0].setStream(sys.stdout)
    Prompt(lab, recovery)
    if recorder and (missed := recorder.stop()):
        note(f"{missed} frames came too fast to be captured.")


class Prompt(CLI):  # type: ignore[misc]
    """Mininet's commands, in which a host goes by its node's name, with `_` for spaces and signs."""

    def __init__(self, lab: Lab, recovery: Recovery) -> None:
        self._lab, self._recovery = lab, recovery
        self._nodes: dict[str, int] = {}
        for node, (name, host) in enumerate(zip(lab.network.names, lab.hosts, strict=True)):
            word = re.sub(r"^(?=[\d.-])", "n", re.sub(r"[^\w.-]+", "_", name))
            while word in self._nodes or hasattr(self, f"do_{word}") or re.fullmatch(r"s\d+", word):
                word += "_"
            self._nodes[word], host.name = node, word
        lab.mininet.nameToNode = {node.name: node for node in lab.hosts + lab.switches}
        self.identchars += "".join(self._nodes)
        a, b = (lab.hosts[end].name for end in lab.network.ends[0])
        print(_WELCOME.format(a=a, b=b), flush=True)
        super().__init__(lab.mininet)

    @classmethod
    def initReadline(cls) -> None:
        with suppress(ImportError):  # Line editing, without Mininet's history file in root's home.
            import_module("readline")

    def precmd(self, line: str) -> str:
        for word, node in self._nodes.items():
            line = re.sub(f"([\"']){re.escape(self._lab.network.names[node])}\\1", word, line)
        return "" if line.lstrip().startswith("#") else line

    def onecmd(self, line: str) -> Any:
        try:
            return super().onecmd(line)
        except BywayError as error:
            note(error)
            return None

    def default(self, line: str) -> None:
        """`NODE COMMAND` runs a command on a host, with each later node name replaced by its address."""
        first, *words = line.split(" ")
        if first not in self.mn:
            commands = [name[3:] for name in dir(self) if name.startswith("do_")]
            raise BywayError(
                f'"{first}" is no node or command. {suggestion(first, [*self._nodes, *commands])}'
            )
        addresses = {word: self._lab.map.addresses[node] for word, node in self._nodes.items()}
        self.mn[first].sendCmd(" ".join(addresses.get(word, word) for word in words))
        self.waitForNode(self.mn[first])

    def waitForNode(self, node: Any) -> None:
        if self.isatty():
            super().waitForNode(node)
        else:  # Mininet would hand the rest of a piped script to the command.
            print(node.waitOutput().replace("\r\n", "\n"), end="", flush=True)

    def do_fail(self, line: str) -> None:
        """Cut links by carrier loss: fail A B, fail NUMBER, fail node NAME, fail srlg NAME."""
        self._change("cut", line)

    def do_silence(self, line: str) -> None:
        """Like fail, but the carrier stays. Only BFD notices: start the shell with --bfd."""
        self._change("silence", line)

    def do_repair(self, line: str) -> None:
        """Undo fail or silence. With nothing named, repair every link."""
        self._change("repair", line)

    def do_link(self, line: str) -> None:
        """Mininet's spelling of fail and repair: link A B down, link A B up."""
        ends, _, state = line.rpartition(" ")
        if state not in ("up", "down"):
            raise BywayError("Write it as: link A B down, or link A B up.")
        (self.do_fail if state == "down" else self.do_repair)(ends)

    def do_links(self, _: str) -> None:
        """List the links with their numbers and states."""
        down = self._lab.injector.down()
        for number, link in enumerate(self._lab.network.links):
            print(plain(f"{number:>4}  {link}  {'down' if number in down else 'up'}"))

    def do_nodes(self, _: str) -> None:
        """List each node's host, address and switch."""
        for word, node in self._nodes.items():
            print(plain(f"{word:<24} {self._lab.map.addresses[node]:<15} {self._lab.switches[node].name}"))

    def do_trace(self, line: str) -> None:
        """Show the path that the scheme predicts as the links now stand: trace A B."""
        if len(names := [self._name(word) for word in line.split()]) != 2:
            raise BywayError("Write it as: trace A B.")
        route = self._recovery.predict(
            Flow(source=names[0], destination=names[1]), Conditions(self._lab.injector.down()), None
        )
        print(plain(route.describe(self._lab.network, names[0]) if route else "lost"))

    def do_switch(self, _: str) -> None:
        """Not here: use fail node NAME and repair node NAME."""
        raise BywayError("A stopped switch leaves its links up. Use: fail node NAME, repair node NAME.")

    def _change(self, action: Action, line: str) -> None:
        network, verb = self._lab.network, "fail" if action == "cut" else action
        try:
            words = shlex.split(line)
        except ValueError as error:
            raise BywayError(f"{error}. Add it.") from error
        match words:
            case [] if verb == "repair":
                links = self._lab.injector.down()
            case ["node", word]:
                links = links_down(network, nodes=[self._name(word)])
            case ["srlg", name]:
                links = links_down(network, srlgs=[name])
            case [a, b]:
                links = links_down(network, [(self._name(a), self._name(b))])
            case [link]:
                links = links_down(network, [link])
            case _:
                raise BywayError(
                    f"Write it as: {verb} A B, {verb} NUMBER, {verb} node NAME or {verb} srlg NAME."
                )
        _, text = self._lab.injector.by_hand(action, links)
        print(plain(text), flush=True)

    def _name(self, word: str) -> str:
        network = self._lab.network
        return network.names[self._nodes[word] if word in self._nodes else network.number_of(word)]
